//! The process: its standard streams, signals, memory and the system calls that std lacks.

pub mod allocator;
pub mod calls;
pub mod fatal;
pub mod limits;
pub mod paths;
pub mod place;
pub mod screen;
pub mod signals;
pub mod stdio;
