//! gzip, by RFC 1952, and BGZF, its variant of small members that state their size.

mod bgzf;
mod decode;
mod member;
mod pairs;
mod salvage;
mod splitter;

pub use bgzf::{
    MemberStart, encoder as bgzf_encoder, lacks_end_marker, member_len as bgzf_member_len,
};
pub use decode::GzipDecoder;
pub use member::{Digest, read_header, read_trailer, skip_header};
pub use salvage::{has_start, salvage};

use super::deflate::wrapped;
use super::shared::Encode;
use crate::format::shared::Settings;

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

/// Writes one ordinary member.
pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    wrapped::encoder::<Digest>(member::header(&settings.origin, settings.level), settings)
}
