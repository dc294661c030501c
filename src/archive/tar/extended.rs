//! What extension headers say about the entry after them.
//!
//! A pax header is a series of records, each of which starts with its own size in decimal:
//!
//! ```text
//! 30 mtime=1700000000.123456789\n
//! ```

use super::header::{Extension, text};
use super::sparse::SparseMap;
use super::{MAX_NAME_LEN, MAX_NUMBER};
use crate::archive::Xattrs;
use crate::archive::{Entry, EntryKind};
use crate::error::Damage;

/// The values that take the place of a header's own.
#[derive(Clone, Default, PartialEq)]
pub struct Overrides {
    name: Option<Vec<u8>>,
    link: Option<Vec<u8>>,
    /// What GNU's own headers give. The values of a pax header go before these.
    long_name: Option<Vec<u8>>,
    long_link: Option<Vec<u8>>,
    xattrs: Xattrs,
    device: [Option<u64>; 2],
    /// Seconds and nanoseconds.
    modified: Option<(i64, u32)>,
    owner_ids: [Option<u64>; 2],
    owner_names: [Option<Vec<u8>>; 2],
    pub stored_len: Option<u64>,
    /// The size of a sparse file.
    pub real_len: Option<u64>,
    /// A sparse file has another name in its header, so that other readers do not overwrite it.
    real_name: Option<Vec<u8>>,
    /// From version 1 on, the sparse map comes before the file's data.
    pub sparse_version: u64,
    pub sparse_map: SparseMap,
}

impl Overrides {
    /// Takes in the `data` of an extension header.
    pub fn add(&mut self, extension: Extension, mut data: &[u8]) -> Result<(), Damage> {
        match extension {
            Extension::LongName => self.long_name = Some(name(data)?),
            Extension::LongLink => self.long_link = Some(name(data)?),
            Extension::Pax | Extension::GlobalPax => {
                if extension == Extension::Pax {
                    // Of two pax headers for one entry, only the later counts.
                    let (long_name, long_link) = (self.long_name.take(), self.long_link.take());
                    *self = Self { long_name, long_link, ..Self::default() };
                }
                while data.first().is_some_and(|&byte| byte != 0) {
                    let (key, value) = take_record(&mut data).ok_or(Damage::TarHeader)?;
                    self.set(key, value)?;
                }
            }
            Extension::Ignored => {}
        }
        Ok(())
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Result<(), Damage> {
        self.xattrs.read_record(key, value);
        match key {
            _ if value.is_empty() => {}
            b"SCHILY.devmajor" => self.device[0] = decimal(value).ok(),
            b"SCHILY.devminor" => self.device[1] = decimal(value).ok(),
            b"path" => self.name = Some(name(value)?),
            b"linkpath" => self.link = Some(name(value)?),
            b"size" => self.stored_len = Some(decimal(value)?),
            b"mtime" => self.modified = time(value),
            b"uid" => self.owner_ids[0] = decimal(value).ok(),
            b"gid" => self.owner_ids[1] = decimal(value).ok(),
            b"uname" => self.owner_names[0] = name(value).ok(),
            b"gname" => self.owner_names[1] = name(value).ok(),
            b"GNU.sparse.name" => self.real_name = Some(name(value)?),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.real_len = Some(decimal(value)?),
            b"GNU.sparse.major" => self.sparse_version = decimal(value)?,
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" | b"GNU.sparse.map" => {
                for number in value.split(|&byte| byte == b',') {
                    self.sparse_map.push(decimal(number)?)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives `entry` the attributes that a global header may set too.
    pub fn apply_shared(&self, entry: &mut Entry) {
        if let Some((seconds, nanoseconds)) = self.modified {
            (entry.modified, entry.extras.nanoseconds) = (Some(seconds), nanoseconds);
        }
        for (which, account) in entry.extras.owners.iter_mut().flatten().enumerate() {
            account.id = self.owner_ids[which].unwrap_or(account.id);
            self.owner_names[which].iter().for_each(|name| account.name.clone_from(name));
        }
    }

    pub fn apply(&mut self, entry: &mut Entry) {
        self.apply_shared(entry);
        if let Some(name) = self.real_name.take().or(self.name.take()).or(self.long_name.take()) {
            entry.name = name;
        }
        if let Some(link) = self.link.take().or(self.long_link.take()) {
            entry.link = link;
        }
        for (number, stated) in entry.extras.device.iter_mut().zip(self.device) {
            *number = stated.map_or(*number, |stated| stated as u32);
        }
        if self.xattrs != Xattrs::default() {
            entry.extras.xattrs = Some(std::mem::take(&mut self.xattrs).into());
        }
        // Before ustar, only the slash marked a directory.
        if entry.kind == EntryKind::File && entry.name.ends_with(b"/") {
            entry.kind = EntryKind::Directory;
        }
        if self.sparse_version > 1 {
            entry.kind = EntryKind::Unsupported;
        }
    }
}

fn take_record<'a>(data: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let digit_count = data.iter().position(|&byte| byte == b' ')?;
    let record = data.split_off(..decimal(&data[..digit_count]).ok()? as usize)?;
    let pair = record.get(digit_count + 1..)?.strip_suffix(b"\n")?;
    let equals = pair.iter().position(|&byte| byte == b'=')?;
    Some((&pair[..equals], &pair[equals + 1..]))
}

/// A name ends at a zero byte.
fn name(bytes: &[u8]) -> Result<Vec<u8>, Damage> {
    if text(bytes).len() > MAX_NAME_LEN { Err(Damage::TarLimit) } else { Ok(text(bytes).into()) }
}

pub fn decimal(digits: &[u8]) -> Result<u64, Damage> {
    let number = str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok());
    number.filter(|&number| number <= MAX_NUMBER as u64).ok_or(Damage::TarHeader)
}

/// Seconds with any number of decimals. They are rounded down.
fn time(text: &[u8]) -> Option<(i64, u32)> {
    const BILLION: i128 = 1_000_000_000;
    let (sign, text) = text.strip_prefix(b"-").map_or((1, text), |rest| (-1, rest));
    let mut parts = text.splitn(2, |&byte| byte == b'.');
    let (seconds, fraction) = (decimal(parts.next()?).ok()?, parts.next().unwrap_or_default());
    let nanoseconds =
        decimal(&[&fraction[..fraction.len().min(9)], b"000000000"].concat()[..9]).ok()?;
    let total = sign * (i128::from(seconds) * BILLION + i128::from(nanoseconds));
    Some((total.div_euclid(BILLION) as i64, total.rem_euclid(BILLION) as u32))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_have_fractions_and_signs() {
        let times = ["7", "7.5", "7.1234567891", "-1.25", "x"].map(|text| time(text.as_bytes()));
        assert_eq!(
            times,
            [
                Some((7, 0)),
                Some((7, 500_000_000)),
                Some((7, 123_456_789)),
                Some((-2, 750_000_000)),
                None
            ]
        );
    }

    #[test]
    fn a_record_is_measured_by_its_size_alone() {
        let mut overrides = Overrides::default();
        overrides.add(Extension::Pax, b"14 path=a\n=b\n\n9 size=3\n\0\0").unwrap();
        assert_eq!(
            (overrides.name.as_deref(), overrides.stored_len),
            (Some(&b"a\n=b\n"[..]), Some(3))
        );
        for bad in ["0 a=b\n", "99 a=b\n", "6 a=bc", "5 ab\n", "10 size=-3\n"] {
            assert_eq!(
                overrides.add(Extension::Pax, bad.as_bytes()),
                Err(Damage::TarHeader),
                "{bad}"
            );
        }
    }
}
