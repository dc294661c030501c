//! ZIP, by PKWARE's APPNOTE: entries behind local headers, then a directory of them all.

mod assemble;
mod descriptor;
mod directory;
mod end;
mod entry;
mod fields;
mod legacy;
mod names;
mod read;
mod records;
mod times;
mod write;

pub use assemble::Regular;
pub use directory::{Directory, Listed};
pub use entry::{Entry, Kind};
pub use names::Spelling;
pub use read::{Entries, decode, extract};
pub use times::Zone;
pub use write::{Content, Member, encode, pack};

const LOCAL_HEADER: [u8; 4] = *b"PK\x03\x04";
const DESCRIPTOR: [u8; 4] = *b"PK\x07\x08";
const CENTRAL_HEADER: [u8; 4] = *b"PK\x01\x02";
const END64: [u8; 4] = *b"PK\x06\x06";
const END64_LOCATOR: [u8; 4] = *b"PK\x06\x07";
const END: [u8; 4] = *b"PK\x05\x06";

/// An archive starts with an entry, or if it has none with its end. One that was allowed to span
/// several disks has a marker in front: the first if it may have, the second if it has not.
pub const MAGICS: [&[u8]; 4] = [&LOCAL_HEADER, &END, b"PK\x07\x08PK\x03\x04", b"PK00PK\x03\x04"];

/// Lets the fuzzer reach the directory, which only the command line reads.
#[cfg(fuzzing)]
pub fn read_archive_for_fuzzing(file: &std::fs::File, max_output: u64) {
    let directory = Directory::read(file, file.metadata().expect("an open file").len());
    let entries = directory.into_iter().flatten().flat_map(|directory| directory.entries);
    for listed in entries.filter(|listed| listed.storage.len <= max_output) {
        let _ = extract(file, &listed, crate::settings::Threads::ONE, &mut |_| Ok(()));
    }
}
