//! Little-endian fields, and the times of MS-DOS.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;

/// Reads fields off a slice. Past its end they are zero.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len.min(self.0.len())).unwrap_or_default()
    }

    pub fn number(&mut self, len: usize) -> u64 {
        self.bytes(len).iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// The contents of the extra field with this `tag`.
    pub fn find_extra(mut self, tag: u16) -> Option<Self> {
        while self.0.len() >= 4 {
            let (found, len) = (self.number(2), self.number(2));
            let contents = self.bytes(len as usize);
            if found == u64::from(tag) {
                return Some(Self(contents));
            }
        }
        None
    }
}

/// Appends numbers, each with its size in bytes. One that does not fit becomes all ones, which says
/// that it stands in a Zip64 field.
pub fn put(bytes: &mut Vec<u8>, numbers: &[(u64, usize)]) {
    for &(number, len) in numbers {
        bytes.extend(&number.min(u64::MAX >> (64 - 8 * len)).to_le_bytes()[..len]);
    }
}

/// The local time, to two seconds, from 1980 to 2107: the date above the time.
pub fn to_dos_time(seconds: Option<i64>) -> u32 {
    let time = seconds
        .and_then(|seconds| Timestamp::from_second(seconds).ok())
        .map(|time| TimeZone::system().to_datetime(time));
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

pub fn from_dos_time(packed: u32) -> Option<i64> {
    let part = |shift: u32, width: u32| (packed >> shift & ((1 << width) - 1)) as i8;
    let time = DateTime::new(
        1980 + i16::from(part(25, 7)),
        part(21, 4),
        part(16, 5),
        part(11, 5),
        part(5, 6),
        2 * part(0, 5),
        0,
    );
    Some(TimeZone::system().to_timestamp(time.ok()?).ok()?.as_second())
}
