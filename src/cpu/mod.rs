//! Chooses at run time between the portable build of a hot loop and the one for newer CPUs.

pub mod lanes;
pub mod simd;
pub mod zeroed;

use std::sync::LazyLock;

/// Runs `kernel`, compiled for the best instruction set that this CPU has.
///
/// Only inlined code is compiled twice: mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
#[allow(unsafe_code)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if InstructionSet::best() >= InstructionSet::Avx2 {
        // SAFETY: every feature that the wrapper enables has just been detected.
        return unsafe { with_x86_64_v3(kernel) };
    }
    portably(kernel)
}

#[inline(never)]
fn portably<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
fn with_x86_64_v3<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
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
                return if is_wide { Self::Avx512 } else { Self::Avx2 };
            }
        }
        Self::Portable
    }
}
