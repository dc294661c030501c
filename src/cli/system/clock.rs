//! Converts between seconds since 1970 and the local times of ZIP.

use jiff::Timestamp;
use jiff::civil::DateTime;
use jiff::tz::TimeZone;
use rzcompress::internal::LocalTime;

/// The local time of a moment. It has a resolution of two seconds, and covers 1980 to 2107.
pub fn local_time(seconds: i64, zone: TimeZone) -> LocalTime {
    let time = Timestamp::from_second(seconds).map(|time| zone.to_datetime(time));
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
    let year = time.year() as u32 - 1980;
    LocalTime(parts.into_iter().fold(year, |packed, (part, width)| packed << width | part as u32))
}

/// The moment of a local time. A day or a month of zero counts as the first.
pub fn seconds(LocalTime(packed): LocalTime) -> Option<i64> {
    let part = |shift: u32, width: u32| (packed >> shift & ((1 << width) - 1)) as i8;
    let (year, month, day) =
        (1980 + i16::from(part(25, 7)), part(21, 4).max(1), part(16, 5).max(1));
    let time = DateTime::new(year, month, day, part(11, 5), part(5, 6), 2 * part(0, 5), 0);
    Some(TimeZone::system().to_timestamp(time.ok()?).ok()?.as_second())
}
