//! Chooses at run time between the portable build of a hot loop and the one for newer CPUs.

pub mod lanes;
pub mod simd;
pub mod zeroed;

use std::sync::LazyLock;

/// Runs a closure, compiled for the best instruction set that this CPU has.
///
/// Only inlined code is compiled twice, so mark what the closure calls `#[inline(always)]`. In a
/// profile, the two builds are named `avx2` and `portable`, under the function that dispatches.
macro_rules! dispatch {
    ($kernel:expr) => {{
        #[inline(never)]
        fn portable<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[cfg_attr(target_arch = "x86_64", target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt"))]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        let kernel = $crate::cpu::called_once(
            #[inline(always)]
            $kernel,
        );
        #[allow(unsafe_code, unused_unsafe)]
        if $crate::cpu::InstructionSet::best() >= $crate::cpu::InstructionSet::Avx2 {
            // SAFETY: every feature that the function enables has just been detected.
            unsafe { avx2(kernel) }
        } else {
            portable(kernel)
        }
    }};
}
pub(crate) use dispatch;

/// Tells the compiler that a closure may consume what it captures.
#[inline(always)]
pub fn called_once<R, F: FnOnce() -> R>(kernel: F) -> F {
    kernel
}

/// What a CPU has. Each set includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub enum InstructionSet {
    Portable,
    /// With BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// F, BW, CD, VBMI and VBMI2.
    Avx512,
}

impl InstructionSet {
    #[inline]
    pub fn best() -> Self {
        if cfg!(any(portable, not(target_arch = "x86_64"))) {
            return Self::Portable;
        }
        static BEST: LazyLock<InstructionSet> = LazyLock::new(InstructionSet::detect);
        *BEST
    }

    fn detect() -> Self {
        #[cfg(all(target_arch = "x86_64", not(portable)))]
        {
            use std::is_x86_feature_detected as has;
            if has!("avx2") && has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt") {
                let is_wide = has!("avx512f")
                    && has!("avx512bw")
                    && has!("avx512cd")
                    && has!("avx512vbmi")
                    && has!("avx512vbmi2");
                return if is_wide && !cfg!(no_avx512) { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }
}
