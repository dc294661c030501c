//! The times in extra fields, which unlike that of MS-DOS need no time zone.

use super::fields::{Fields, to_bytes};

const UNIX_TIME: u16 = 0x5455;
const OLD_UNIX_TIME: u16 = 0x5855;
const NTFS_TIME: u16 = 0x000A;
/// The seconds from 1601, where NTFS starts, to 1970.
const NTFS_EPOCH: i64 = 11_644_473_600;

/// The extra field for a time, if that fits 32 bits with or without a sign.
pub fn unix_time_field(seconds: i64) -> Option<Vec<u8>> {
    let fits = (i32::MIN.into()..=u32::MAX.into()).contains(&seconds);
    fits.then(|| to_bytes(&[(UNIX_TIME.into(), 2), (5, 2), (1, 1), ((seconds as u32).into(), 4)]))
}

/// The best time in the `extra` fields of an entry.
pub fn modified(extra: &[u8], dos_time: u32) -> Option<i64> {
    let field = |tag, len| Fields(extra).find_extra(tag).filter(|field| field.0.len() >= len);
    // The Unix field has 32 bits. Only the year in the MS-DOS field tells a time before 1970 from
    // one after 2037.
    let unix = |bits: u64| {
        if 1980 + (dos_time >> 25) >= 2038 { bits as i64 } else { i64::from(bits as i32) }
    };
    let new = field(UNIX_TIME, 5)
        .filter(|field| field.0[0] & 1 == 1)
        .map(|mut field| unix(field.number(5) >> 8));
    let ntfs = || {
        let ticks = Fields(&field(NTFS_TIME, 16)?.0[4..]).find_extra(1)?.number(8);
        (ticks > 0).then(|| (ticks / 10_000_000) as i64 - NTFS_EPOCH)
    };
    let old = || field(OLD_UNIX_TIME, 8).map(|mut field| unix(field.number(8) >> 32));
    new.or_else(ntfs).or_else(old)
}
