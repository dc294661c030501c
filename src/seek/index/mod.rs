//! The indexes that gztool and bgzip keep beside a file. docs/formats.md has their layouts.
//!
//! Neither has a checksum, or says which file it is for. So before an index entry is used, it
//! is checked against the compressed file.

mod appendix;
mod build;
mod lines;
mod members;
mod points;
mod seal;
mod segments;
mod validity;

use std::fs::File;

pub use build::{IndexBuilder, IndexKind, Indexed};
pub use lines::{LineMark, count_newlines};
pub use members::Members;
pub use points::{Coverage, Points};
pub use segments::{Reached, Segments};

/// An index that has been read.
pub enum Index {
    /// gztool's, for any gzip file.
    Points(Points),
    /// bgzip's, for BGZF.
    Members(Members),
}

impl Index {
    /// `None` if `file` is damaged, unfinished or no index at all.
    pub fn read(file: File) -> Option<Self> {
        let members = Members::read(&file).map(Self::Members);
        members.or_else(|| Points::read(file).map(Self::Points))
    }

    /// Whether it was made for this very `file`, which may have grown since.
    /// gztool's own index cannot show that.
    pub fn is_certainly_for(&self, file: &File) -> bool {
        match self {
            Self::Points(points) => {
                points.is_sealed_for(file) || points.is_sealed_for_start_of(file)
            }
            Self::Members(members) => file.metadata().is_ok_and(|metadata| {
                let last = members.find(file, metadata.len(), u64::MAX);
                last.is_some_and(|last| last.hop_to(file, metadata.len(), u64::MAX) != last)
            }),
        }
    }
}
