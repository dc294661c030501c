//! The ways in which the work on a file can end early.

use std::fmt::Display;
use std::io;

use rzcompress::internal::Foreign;
use rzcompress::{Damage, Error};

use super::status::{Status, Verbosity};

pub type Outcome<T = ()> = Result<T, Stop>;

pub enum Stop {
    /// The file is left as it is, on purpose.
    Skipped {
        reason: String,
        status: Status,
        shown_from: Verbosity,
    },
    /// The compressed data is at fault.
    Corrupt(Error),
    Failed(anyhow::Error),
}

impl Stop {
    pub fn skipped(reason: impl Display) -> Self {
        Self::skipped_with(Status::Skipped, reason)
    }

    pub fn skipped_with(status: Status, reason: impl Display) -> Self {
        Self::Skipped { reason: reason.to_string(), status, shown_from: Verbosity::Normal }
    }

    /// Skips a file of a tree that the job is not about. Only `-v` mentions it.
    pub fn in_passing(reason: impl Display) -> Self {
        let (status, shown_from) = (Status::Done, Verbosity::Verbose);
        Self::Skipped { reason: reason.to_string(), status, shown_from }
    }

    pub fn failed(cause: impl Display) -> Self {
        Self::Failed(anyhow::Error::msg(cause.to_string()))
    }

    /// The flags are wrong.
    pub fn misused(error: anyhow::Error) -> Self {
        Self::Failed(error).failing_with(Status::Usage)
    }

    pub fn misused_if(is_wrong: bool, cause: &str) -> Outcome {
        Self::fail_if(is_wrong, cause).map_err(|stop| stop.failing_with(Status::Usage))
    }

    /// Keeps the message, and gives a failure this status.
    pub fn failing_with(self, status: Status) -> Self {
        match self {
            Self::Failed(_) => {
                Self::Skipped { reason: self.message(), status, shown_from: Verbosity::Quiet }
            }
            other => other,
        }
    }

    /// Adds the `advice` to the message.
    pub fn advising(self, advice: &str) -> Self {
        Self::Skipped {
            reason: self.message() + advice,
            status: self.status(),
            shown_from: self.shown_from(),
        }
    }

    pub fn fail_if(is_wrong: bool, cause: &str) -> Outcome {
        if is_wrong { Err(Self::failed(cause)) } else { Ok(()) }
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Skipped { status, .. } => *status,
            Self::Corrupt(_) => Status::Corrupt,
            Self::Failed(_) => Status::Error,
        }
    }

    pub fn shown_from(&self) -> Verbosity {
        if let Self::Skipped { shown_from, .. } = self { *shown_from } else { Verbosity::Quiet }
    }

    pub fn message(&self) -> String {
        match self {
            Self::Skipped { reason, .. } => reason.clone(),
            Self::Corrupt(error) => format!("{error}{}", advice(error)),
            Self::Failed(error) => {
                let words = |cause: &(dyn std::error::Error + 'static)| {
                    cause.downcast_ref().map_or_else(|| cause.to_string(), system_words)
                };
                error.chain().map(words).collect::<Vec<_>>().join(": ")
            }
        }
    }
}

/// What a user can do about `error`. The library's own messages name no other program.
fn advice(error: &Error) -> &'static str {
    match error {
        Error::Damaged { cause: Damage::Encrypted, .. } => "; unzip or 7z x can decrypt it",
        Error::Damaged { cause: Damage::Split, .. } => "; zip -s 0 joins the parts",
        Error::Damaged { cause: Damage::LiteralContext, .. } => "; 7z x reads it",
        Error::Damaged { cause: Damage::BeforeFrame, .. } => {
            "; zstd -d --patch-from=OLD applies a patch"
        }
        Error::UnknownFormat { description: Foreign::PLAIN_TAR, .. } => "; -x extracts it",
        Error::SeveralEntries => {
            "; unchanged. Extract it with unzip, or name it *.zip for rzcompress -d"
        }
        _ => "",
    }
}

/// What the system calls `error`, without the number that Rust appends.
pub fn system_words(error: &io::Error) -> String {
    error.raw_os_error().map_or_else(|| error.to_string(), |code| errno::Errno(code).to_string())
}

impl From<anyhow::Error> for Stop {
    fn from(error: anyhow::Error) -> Self {
        Self::Failed(error)
    }
}

impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Error> for Stop {
    fn from(mut error: Error) -> Self {
        if let Error::UnknownFormat { description, .. } = &mut error {
            *description =
                Foreign::described_as(description).map_or(description, |foreign| foreign.advice);
        }
        match error {
            Error::Damaged { .. } | Error::UnknownFormat { .. } => Self::Corrupt(error),
            // The reader may be a decoder.
            Error::Read(cause) => match cause.downcast::<Error>() {
                Ok(inner) => inner.into(),
                Err(cause) => anyhow::Error::new(cause).context("cannot read").into(),
            },
            Error::Write(cause) => anyhow::Error::new(cause).context("cannot write").into(),
            Error::SeveralEntries => Self::failed(format!("{error}{}", advice(&error))),
            _ => Self::Failed(error.into()),
        }
    }
}
