//! gzip, by RFC 1952, and BGZF, its variant of small members that state their size.

mod bgzf;
mod decode;
mod encode;
mod member;

pub use bgzf::{encode as encode_bgzf, member_len as bgzf_member_len};
pub use decode::decode;
pub use encode::encode;
pub use member::read_header;

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];
