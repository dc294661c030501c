//! The indexes that gztool and bgzip keep beside a file. docs/formats.md has their layouts.
//!
//! Neither has a checksum, or says which file it is for. So before an index entry is used, it
//! is checked against the compressed file.

mod appendix;
mod landings;
mod maker;
mod points;
mod seal;
mod segments;
mod validity;

use std::fs::File;

pub use maker::{IndexKind, IndexMaker};
pub use points::{Coverage, Points};

use super::frames::SeekTable;
use super::hops::BgzfMembers;
use super::landings::Landings;
use super::members::Members;

/// An index that has been read.
pub enum Index {
    /// gztool's, for any gzip file.
    Points(Points),
    /// bgzip's, for BGZF.
    Members(BgzfMembers),
    /// The one at the end of a zstd file.
    Frames(SeekTable),
}

impl Index {
    /// `None` if `file` is damaged, unfinished or no index at all.
    pub fn read(file: File) -> Option<Self> {
        let members = Members::read(&file).map(|members| Self::Members(BgzfMembers(Some(members))));
        members.or_else(|| Points::read(file).map(Self::Points))
    }

    /// The index for `file` as it is now, or `None` if it is stale.
    pub fn tied_to(self, file: &File) -> Option<Self> {
        match self {
            Self::Points(points) => points.tied_to(file).map(Self::Points),
            other => Some(other),
        }
    }

    /// The places that it knows.
    pub fn landings(&self) -> &dyn Landings {
        match self {
            Self::Points(points) => points,
            Self::Members(members) => members,
            Self::Frames(table) => table,
        }
    }

    /// Whether it was made for this very `file`, which may have grown since.
    /// gztool's own index cannot show that.
    pub fn is_certainly_for(&self, file: &File) -> bool {
        match self {
            Self::Points(points) => {
                points.is_sealed_for(file) || points.is_sealed_for_start_of(file)
            }
            Self::Frames(_) => false,
            Self::Members(BgzfMembers(members)) => file.metadata().is_ok_and(|metadata| {
                let last = members
                    .as_ref()
                    .and_then(|members| members.find(file, metadata.len(), u64::MAX));
                last.is_some_and(|last| last.hop_to(file, metadata.len(), u64::MAX) != last)
            }),
        }
    }
}
