//! What the user is told: messages, tables, the progress bar and the exit status.

pub mod bar;
pub mod journal;
pub mod listing;
pub mod outcome;
pub mod status;
pub mod text;
