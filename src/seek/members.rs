//! bgzip's index: where each member but the first starts, in the file and in the data.

use std::fs::File;

use crate::format::gzip::MemberStart;
use crate::io::{Input, Section};

pub struct Members(Vec<MemberStart>);

impl Members {
    pub fn read(file: &File) -> Option<Self> {
        let (file_len, mut input) = (file.metadata().ok()?.len(), Input::new(Section::whole(file)));
        let mut number = || input.read_array().ok().map(u64::from_le_bytes);
        // For an empty file, bgzip counts -1.
        let count = Some(number()?).filter(|&count| count != u64::MAX).unwrap_or(0);
        if count.checked_mul(16)? != file_len.checked_sub(8)? {
            return None;
        }
        let mut places = vec![MemberStart::default()];
        for _ in 0..count {
            let (last, place) =
                (*places.last()?, MemberStart { offset: number()?, plain_offset: number()? });
            let is_next = last.offset < place.offset
                && place.plain_offset.checked_sub(last.plain_offset)? <= 1 << 16;
            places.push(is_next.then_some(place)?);
        }
        Some(Self(places))
    }

    pub fn to_bytes(places: &[MemberStart]) -> Vec<u8> {
        let pairs = places.iter().flat_map(|place| [place.offset, place.plain_offset]);
        [places.len() as u64].into_iter().chain(pairs).flat_map(u64::to_le_bytes).collect()
    }

    /// The last listed member that starts at `plain_offset` or before. It is checked against the
    /// `file`, and so are the second and the last member: the member before each must lead to it.
    /// `None` if one does not.
    pub fn find(&self, file: &File, file_len: u64, plain_offset: u64) -> Option<MemberStart> {
        let found = self.0.partition_point(|place| place.plain_offset <= plain_offset) - 1;
        let follows = |number: usize| {
            let Some([before, place]) = self.0.get(number.saturating_sub(1)..=number) else {
                return true;
            };
            let hop = |from: &MemberStart| from.hop_to(file, file_len, place.plain_offset);
            let reached = hop(before);
            reached == hop(place) && reached.plain_offset == place.plain_offset
        };
        [1, found, self.0.len() - 1].into_iter().all(follows).then_some(self.0[found])
    }
}
