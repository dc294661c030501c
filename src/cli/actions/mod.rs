//! One file for each thing that a user can ask for.

pub mod about;
pub mod compare;
pub mod convert;
mod entry_names;
pub mod extract;
pub mod pack;
pub mod progress;
pub mod schedule;
pub mod task;
