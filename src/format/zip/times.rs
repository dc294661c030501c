//! The time of MS-DOS, which every entry has, and the better ones in extra fields.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

use super::fields::{Fields, put};

const UNIX_TIME: u16 = 0x5455;
const OLD_UNIX_TIME: u16 = 0x5855;
const NTFS_TIME: u16 = 0x000A;
/// The seconds from 1601, where NTFS starts, to 1970.
const NTFS_EPOCH: i64 = 11_644_473_600;

/// The zone in which an MS-DOS time is written.
#[derive(Clone, Copy, Debug, Default)]
pub enum Zone {
    #[default]
    Local,
    Utc,
}

/// Appends the extra field for a time, if it fits 32 bits with or without a sign.
pub fn put_unix_time(extra: &mut Vec<u8>, seconds: i64) {
    if (i32::MIN.into()..=u32::MAX.into()).contains(&seconds) {
        put(extra, &[(UNIX_TIME.into(), 2), (5, 2), (1, 1), ((seconds as u32).into(), 4)]);
    }
}

/// The best time that an entry has.
pub fn modified(extra: &[u8], dos_time: u32) -> Option<i64> {
    let field = |tag, len| Fields(extra).find_extra(tag).filter(|field| field.0.len() >= len);
    // Only the year of MS-DOS tells a time before 1970 from one after 2037.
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
    new.or_else(ntfs).or_else(old).or_else(|| from_dos_time(dos_time))
}

/// To two seconds, from 1980 to 2107: the date above the time.
pub fn to_dos_time(seconds: Option<i64>, zone: Zone) -> u32 {
    let zone = || match zone {
        Zone::Local => TimeZone::system(),
        Zone::Utc => TimeZone::UTC,
    };
    let time = seconds
        .and_then(|seconds| Timestamp::from_second(seconds).ok())
        .map(|time| zone().to_datetime(time));
    let time = time.unwrap_or_default().clamp(
        DateTime::constant(1980, 1, 1, 0, 0, 0, 0),
        DateTime::constant(2107, 12, 31, 0, 0, 0, 0),
    );
    let parts = [
        (time.month(), 4),
        (time.day(), 5),
        (time.hour(), 5),
        (time.minute(), 6),
        (time.second() / 2, 5),
    ];
    parts
        .into_iter()
        .fold(time.year() as u32 - 1980, |packed, (part, width)| packed << width | part as u32)
}

/// A date of zero is the first day.
fn from_dos_time(packed: u32) -> Option<i64> {
    let part = |shift: u32, width: u32| (packed >> shift & ((1 << width) - 1)) as i8;
    let time = DateTime::new(
        1980 + i16::from(part(25, 7)),
        part(21, 4).max(1),
        part(16, 5).max(1),
        part(11, 5),
        part(5, 6),
        2 * part(0, 5),
        0,
    );
    Some(TimeZone::system().to_timestamp(time.ok()?).ok()?.as_second())
}
