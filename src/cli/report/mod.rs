//! What the user is told: messages, tables, the progress bar and the exit status.

pub mod bar;
mod journal;
mod listing;
mod outcome;
mod status;
mod text;

pub use bar::{Counted, Verifying, count_read};
pub use journal::Journal;
pub use listing::{Listing, Row, Sizes, Totals};
pub use outcome::{Outcome, Stop, system_words};
pub use status::{ExitCodes, Status, Verbosity};
pub use text::{is_harmless, parse_size, printable, printable_bytes, quoted, quoted_list};
