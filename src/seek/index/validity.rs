//! Whether an index in gztool's layout describes a file as it is now.

use std::fs::File;
use std::io::{self};
use std::ops::Range;

use super::appendix;
use super::points::{Coverage, Points, checksum_of_points, segment_span};
use super::seal::{Checksums, Fingerprint, Seal, checksum_of};
use crate::io::Section;

impl Points {
    /// The index with its coverage of `file`, or `None` if it is stale or damaged.
    pub fn tied_to(self, file: &File) -> Option<Self> {
        Some(Self { coverage: self.coverage_of(file)?, ..self })
    }

    fn coverage_of(&self, file: &File) -> Option<Coverage> {
        let modified = |file: &File| file.metadata().and_then(|file| file.modified()).ok();
        let is_in_order = || modified(file) <= modified(&self.file);
        let Some(seal) = &self.seal else { return is_in_order().then_some(Coverage::Whole) };
        let actual = checksum_of_points(&self.points, self.plain_len);
        if self.checksums().is_some_and(|stated| stated.points != actual) {
            return None;
        }
        if seal.is_unfinished || !self.is_sealed_for(file) {
            return self.is_sealed_for_start_of(file).then_some(Coverage::UpToLastPoint);
        }
        // The checksum at the end covers only the last member.
        let covers_all = seal.fingerprint.trailer[4..] == self.plain_len.to_le_bytes()[..4];
        (covers_all || is_in_order()).then_some(Coverage::Whole)
    }

    /// Whether we made this index for this very `file`.
    pub(super) fn is_sealed_for(&self, file: &File) -> bool {
        self.seal.as_ref().is_some_and(|seal| Fingerprint::of(file) == Some(seal.fingerprint))
    }

    /// Whether we made this index for `file`, which may have grown since.
    pub(super) fn is_sealed_for_start_of(&self, file: &File) -> bool {
        let Some(Seal { fingerprint, checksums: Some(_), .. }) = self.seal else { return false };
        let is_unchanged = |number| matches!(self.has_changed(file, number), Ok(false));
        Fingerprint::of_start(file, fingerprint.file_len) == Some(fingerprint)
            && [0, self.points.len() - 1].into_iter().all(is_unchanged)
    }

    /// The size that the file had when we indexed it.
    pub fn sealed_len(&self) -> Option<u64> {
        self.seal.as_ref().map(|seal| seal.fingerprint.file_len)
    }

    /// Whether the file ended within a member then.
    pub fn is_unfinished(&self) -> bool {
        self.seal.as_ref().is_some_and(|seal| seal.is_unfinished)
    }

    /// Whether any damage to a point or a segment is noticed, without decoding the others.
    pub fn has_checksums(&self) -> bool {
        self.checksums().is_some()
    }

    fn checksums(&self) -> Option<&Checksums> {
        self.seal.as_ref()?.checksums.as_ref()
    }

    /// The compressed bytes of a segment, and the checksum that they had.
    pub(super) fn stated_checksum(&self, number: usize) -> Option<(Range<u64>, u32)> {
        let span = segment_span(&self.points, number, self.sealed_len()?);
        Some((span, self.checksums()?.segments[number]))
    }

    /// Whether a segment's bytes differ from those that were indexed, as far as that can be told.
    pub(super) fn has_changed(&self, file: &File, number: usize) -> io::Result<bool> {
        let Some((span, stated)) = self.stated_checksum(number) else { return Ok(false) };
        Ok(checksum_of(file, span)? != stated)
    }

    /// The records of its appendix, if it has one for this very `file`.
    pub fn appendix(&self, file: &File) -> Option<Vec<u8>> {
        let fingerprint = self.seal.as_ref().filter(|_| self.is_sealed_for(file))?.fingerprint;
        let span = self.end..self.end.saturating_add(self.plain_len);
        appendix::unwrap(Section { file: &self.file, span }.into_vec().ok()?, fingerprint)
    }
}
