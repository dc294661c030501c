//! The `rzcompress` command.
//!
//! It starts as a C program does. Rust's own start would ignore SIGPIPE before we can see what our
//! parent chose, and takes a good part of the time for a small file.
#![cfg_attr(not(test), no_main)]

mod cli;

use std::ffi::{CStr, OsStr, c_char, c_int};
use std::os::unix::ffi::OsStrExt;

// The unwinder, linked in: loading libgcc_s takes a tenth of the time for a small file.
#[cfg(all(target_os = "linux", target_env = "gnu", not(target_feature = "crt-static")))]
#[link(name = "gcc_eh", kind = "static", modifiers = "+whole-archive")]
#[allow(unsafe_code)]
unsafe extern "C" {}

#[global_allocator]
static ALLOCATOR: cli::Allocator = cli::Allocator;

#[allow(unsafe_code)]
#[cfg_attr(not(test), unsafe(export_name = "main"))]
#[cfg_attr(test, expect(dead_code, reason = "the test harness has its own start"))]
extern "C" fn start(count: c_int, words: *const *const c_char) -> c_int {
    // SAFETY: the system passes so many strings, each ended by a NUL.
    let word = |index| unsafe { CStr::from_ptr(*words.add(index)) };
    let words = (0..count as usize).map(|index| OsStr::from_bytes(word(index).to_bytes()).into());
    // SAFETY: the process has just started, so it has no other thread.
    unsafe { cli::main(words.collect()) }.into()
}
