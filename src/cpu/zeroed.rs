//! Implements bytemuck's traits after checking the fields at compile time. Its derive macros do the
//! same, but would add a parser for Rust to every build of the library.

/// `zeroable!(Name { every, field })` lets a struct be allocated as zeros.
macro_rules! zeroable {
    ($name:ident { $($field:ident),+ }) => {
        const _: fn($name) = |$name { $($field),+ }| {
            fn is_zeroable(_: impl bytemuck::Zeroable) {}
            $(is_zeroable($field);)+
        };
        // SAFETY: the pattern above names every field, and each may be zeros.
        #[allow(unsafe_code)]
        unsafe impl bytemuck::Zeroable for $name {}
    };
}

/// `plain_old_data!(Name(Every, Field))` lets a `repr(C)` tuple struct be cast to and from bytes.
macro_rules! plain_old_data {
    ($name:ident($($field:ty),+)) => {
        const _: fn($($field),+) -> $name = $name;
        const _: () = {
            const fn size_of_pod<T: bytemuck::Pod>() -> usize {
                size_of::<T>()
            }
            assert!(size_of::<$name>() == 0 $(+ size_of_pod::<$field>())+);
        };
        // SAFETY: all its fields are plain old data, and their sizes leave no room for padding.
        #[allow(unsafe_code)]
        unsafe impl bytemuck::Zeroable for $name {}
        // SAFETY: all its fields are plain old data, and there is no padding.
        #[allow(unsafe_code)]
        unsafe impl bytemuck::Pod for $name {}
    };
}

pub(crate) use {plain_old_data, zeroable};
