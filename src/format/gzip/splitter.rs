//! Cuts regions of BGZF into jobs of whole members.
//!
//! A region is read behind some free room. In its turn it gets what the one before has left over put
//! there, and leaves its own last bytes to the next. No other byte is copied.

use std::ops::Range;

use super::bgzf::{MAX_MEMBER, MemberStart, whole_members};
use crate::error::Result;
use crate::io::{Chunk, Flow, Input};
use crate::pipeline::job_len;
use crate::settings::Indexer;

/// So little that its output, if it must wait, stays in the cache.
const REGION_LEN: usize = job_len(128 << 10);
/// For an odd member, and one that lacks no more than a byte behind it.
const ROOM: usize = 2 * MAX_MEMBER + 1;

pub fn load_region(input: &mut Input, region: &mut Chunk, is_wanted: bool) -> Result<Flow> {
    // All at once, since growing would touch the room.
    region.reset_to(ROOM + REGION_LEN);
    region.truncate(ROOM);
    if is_wanted { input.append_arrived(region, REGION_LEN, 0) } else { Ok(Flow::Last) }
}

pub struct MemberSplitter {
    /// The input that is read, but in no job yet, and where it starts.
    pub carry: Vec<u8>,
    place: MemberStart,
    /// Whether something other than a member has come.
    pub is_over: bool,
    /// The size of the data in the latest member.
    pub last_len: u64,
}

impl MemberSplitter {
    pub fn new(place: MemberStart) -> Self {
        Self { carry: Vec::new(), place, is_over: false, last_len: 0 }
    }

    /// Returns where in `region` the job's members now are, and their offset in the input.
    pub fn cut(
        &mut self,
        region: &mut [u8],
        flow: Flow,
        indexer: Option<&dyn Indexer>,
    ) -> (Range<usize>, u64) {
        let offset = self.place.offset;
        if self.is_over {
            self.carry.extend(&region[ROOM..]);
            return (0..0, offset);
        }
        let start = ROOM - self.carry.len();
        region[start..ROOM].copy_from_slice(&self.carry);
        let (len, goes_on) = whole_members(&region[start..], flow);
        let (members, rest) = region[start..].split_at(len);
        self.last_len = self.place.pass(members, indexer).unwrap_or(self.last_len);
        rest.clone_into(&mut self.carry);
        self.is_over = !goes_on;
        (start..start + len, offset)
    }
}
