//! Chooses at run time between the portable build of a hot loop and the one for newer CPUs.
#![allow(unsafe_code)]

/// Runs `kernel`, compiled for the best instruction set that this CPU has.
///
/// Only inlined code is compiled twice: mark the closure and what it calls `#[inline(always)]`.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if has_x86_64_v3() {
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

#[cfg(target_arch = "x86_64")]
fn has_x86_64_v3() -> bool {
    use std::sync::LazyLock;
    static DETECTED: LazyLock<bool> = LazyLock::new(|| {
        !cfg!(portable)
            && is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    });
    *DETECTED
}
