//! The two ends of a job: a reader that can look ahead, and a writer with a limit. Both count.

mod chunk;
mod input;
mod output;
mod section;

pub use chunk::Chunk;
pub use input::Input;
pub use output::{Output, Sink};
pub use section::Section;

/// Whether more follows what was just taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    More,
    Last,
}

impl Flow {
    pub fn last_if(ended: bool) -> Self {
        if ended { Self::Last } else { Self::More }
    }
}
