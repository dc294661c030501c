//! One file for each thing that a user can ask for.

pub mod about;
pub mod compare;
pub mod convert;
mod dispatch;
mod entry_names;
mod excerpt;
pub mod extract;
mod index;
mod inspect;
pub mod install;
pub mod join;
pub mod misnamed;
mod named_entries;
mod open_archive;
pub mod pack;
pub mod progress;
mod resized;
pub mod schedule;
mod task;
mod transcode;
