//! gzip, by RFC 1952, and BGZF, its variant of small members that state their size.

mod bgzf;
mod decode;
mod splitter;

mod member;
mod pairs;
mod salvage;

pub use bgzf::{
    MemberStart, encode as encode_bgzf, lacks_end_marker, member_len as bgzf_member_len,
};
pub use decode::GzipDecoder;

pub use member::{Digest, read_header, read_trailer, skip_header};

pub use salvage::{has_start, salvage};

use super::wrapped;
use crate::error::Result;
use crate::io::{Input, Output};
use crate::settings::Settings;

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Writes one ordinary member.
pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    let header = member::header(&settings.origin, settings.level);
    wrapped::encode::<Digest>(input, output, &header, settings)
}
