//! The two ends of a job: a reader that can look ahead, and a writer with a limit. Both count.

mod adapters;
mod chunk;
mod input;
mod output;
mod section;
mod shield;
mod tape;

pub use adapters::{reader_from, writer_from};
pub use chunk::{Chunk, SharedFile};
pub use input::Input;
pub use output::{GapCount, Limited, Output, Sink};
pub use section::Section;
pub use shield::Shield;
pub use tape::Tape;

/// Whether more follows what was just taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// More follows.
    More,
    /// Nothing follows.
    Last,
}

impl Flow {
    /// [`Self::Last`] if it has `ended`.
    pub fn last_if(ended: bool) -> Self {
        if ended { Self::Last } else { Self::More }
    }
}

/// What follows the bytes that were taken from an input without waiting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Next {
    /// More bytes are there, or may be.
    #[default]
    More,
    /// None are there for now.
    Pause,
    /// None will come.
    End,
}

impl Next {
    /// A pipeline ends at a pause too, so that all that has arrived is written.
    pub fn flow(self) -> Flow {
        Flow::last_if(self != Self::More)
    }
}
