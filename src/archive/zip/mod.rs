//! ZIP, by PKWARE's APPNOTE: entries behind local headers, then a directory of them all.

mod assemble;
mod descriptor;
mod directory;
mod end;
mod fields;
mod lazy;
mod legacy;
mod names;
mod read;
mod records;
mod recover;
mod salvage;
mod storage;
mod stream;
mod times;
mod visit;
mod write;

pub use directory::Directory;
pub use lazy::{LazyData, ZipFile};
pub use recover::{Recovery, recover};
pub use salvage::{has_entry, salvage};
pub use stream::ZipDecoder;
pub use visit::visit;
pub use write::{encoder, pack};

use crate::error::Result;
use crate::format::Certainty;
use crate::io::Input;

const LOCAL_HEADER: [u8; 4] = *b"PK\x03\x04";
const DESCRIPTOR: [u8; 4] = *b"PK\x07\x08";
const CENTRAL_HEADER: [u8; 4] = *b"PK\x01\x02";
const SIGNATURE: [u8; 4] = *b"PK\x05\x05";
const END64: [u8; 4] = *b"PK\x06\x06";
const END64_LOCATOR: [u8; 4] = *b"PK\x06\x07";
const END: [u8; 4] = *b"PK\x05\x06";

/// The start of an archive that may span several disks, and of one that was allowed to, but does not.
const SPANNED: &[u8] = b"PK\x07\x08PK\x03\x04";
const UNSPANNED: &[u8] = b"PK00PK\x03\x04";

/// An archive without entries starts with its end.
pub const MAGICS: [&[u8]; 4] = [&LOCAL_HEADER, &END, SPANNED, UNSPANNED];

/// Whether the magic ahead starts an archive. Text has no zeros, and the fields behind a magic do.
pub fn probe(input: &mut Input, certainty: Certainty) -> Result<bool> {
    Ok(certainty != Certainty::Certain
        || input.peek(10)?.get(4..10).is_some_and(|fields| fields.contains(&0)))
}
