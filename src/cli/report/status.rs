//! How a job, or one operand of it, has ended, and how much is said about it.

/// From best to worst.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Done,
    Warning,
    /// The compressed data was odd, as with garbage behind it.
    Odd,
    /// Some data of a damaged file is lost, or in doubt.
    Salvaged,
    Skipped,
    /// An operand could not be opened, which lbzip2 tells apart.
    Unopened,
    Error,
    /// An error in compressed data, which bzip2 tells apart.
    Corrupt,
    /// The flags are wrong.
    Usage,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    Quiet,
    #[default]
    Normal,
    Verbose,
}

/// The exit codes on which tools differ. All have 0 for success and 1 for an error.
#[derive(Clone, Copy)]
pub struct ExitCodes {
    pub warning: u8,
    pub odd: u8,
    pub skipped: u8,
    pub unopened: u8,
    pub corrupt: u8,
    pub usage: u8,
}

impl ExitCodes {
    pub const USUAL: Self =
        Self { warning: 2, odd: 2, skipped: 2, unopened: 1, corrupt: 1, usage: 1 };

    pub fn of(self, status: Status) -> u8 {
        match status {
            Status::Done => 0,
            Status::Warning => self.warning,
            Status::Odd => self.odd,
            Status::Skipped => self.skipped,
            Status::Salvaged => 2,
            Status::Unopened => self.unopened,
            Status::Error => 1,
            Status::Usage => self.usage,
            Status::Corrupt => self.corrupt,
        }
    }
}
