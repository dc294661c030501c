//! How a job, or one operand of it, has ended.

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    Warning,
    Skipped,
    Error,
    /// An error in compressed data, which bzip2 tells apart.
    Corrupt,
}
