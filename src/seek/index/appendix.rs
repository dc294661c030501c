//! What an index of ours may have behind its end, where other tools do not look.
//!
//! ```text
//! tag (16) | version (1) | CRC-32 (4) | records
//! ```
//!
//! The checksum covers the file's fingerprint and the records, so it also ties them to the file.

use super::seal::Fingerprint;

const TAG: &[u8] = b"rzcompress table";
const VERSION: u8 = 1;

pub fn wrap(records: &[u8], fingerprint: Fingerprint) -> Vec<u8> {
    [&header(records, fingerprint), records].concat()
}

/// `None` if the `bytes` are damaged, of another version, or for another file.
pub fn unwrap(mut bytes: Vec<u8>, fingerprint: Fingerprint) -> Option<Vec<u8>> {
    let (stated, records) = bytes.split_at_checked(TAG.len() + 5)?;
    (stated == header(records, fingerprint)).then_some(())?;
    bytes.drain(..TAG.len() + 5);
    Some(bytes)
}

fn header(records: &[u8], fingerprint: Fingerprint) -> Vec<u8> {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&fingerprint.to_bytes());
    hasher.update(records);
    [TAG, &[VERSION], &hasher.finalize().to_be_bytes()].concat()
}
