//! The process: its standard streams, signals, memory and the system calls that std lacks.

pub mod accounts;
pub mod acl;
pub mod allocator;
pub mod anchored;
pub mod calls;
pub mod clock;
pub mod fatal;
pub mod limits;
pub mod paths;
pub mod screen;
pub mod signals;
pub mod stdio;
pub mod sync;
pub mod xattr;
