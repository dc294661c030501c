//! The process: its standard streams, signals, memory and the system calls that std lacks.

mod accounts;
pub mod acl;
pub mod allocator;
mod anchored;
pub mod calls;
pub mod clock;
pub mod fatal;
mod limits;
pub mod paths;
pub mod screen;
pub mod signals;
pub mod stdio;
mod sync;
pub mod xattr;

pub use accounts::{Accounts, Class};
pub use acl::Acl;
pub use allocator::peak_of;
pub use anchored::AnchoredPath;
pub use limits::spare_descriptors;
pub use paths::{
    DIRECTORY_HANDLE, Descriptor, FileId, MAX_LINKS, directory_of, id_at, id_in, id_of,
    is_temporary, link_chain, temporary_name, with_short_path,
};
pub use signals::{Unfinished, in_one_step};
pub use stdio::DataFile;
pub use sync::lock;
pub use xattr::{CAPABILITIES, Holder};
