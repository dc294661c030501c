//! Turns entries into the bytes of an archive, as they are read.

use std::io::{self, Cursor, Read};
use std::ops::Range;

use super::RECORD_LEN;
use super::header::DEVICE;
use super::header::*;
use super::padded;
use crate::archive::{Entry, EntryKind, NewEntry};

/// How a file has differed from the size in its header.
#[derive(Clone, Copy)]
pub enum Resize {
    /// Zeros stand for what is missing.
    Shrunk,
    /// The rest is left out.
    Grown,
}

impl Resize {
    /// What has happened, for a warning.
    pub fn words(self) -> &'static str {
        match self {
            Self::Shrunk => "shrank while it was read; padded with zeros",
            Self::Grown => "grew while it was read; the rest is left out",
        }
    }
}

/// Reads as an archive of the entries. A file must have its `len`.
pub struct Packer<'a, I, F> {
    entries: I,
    /// Is told of a file that has changed its size.
    on_resize: F,
    /// The padding and the headers that come before the current data.
    front: Cursor<Vec<u8>>,
    /// The current entry, and how many bytes of it are still to be read.
    current: Option<(NewEntry<'a>, u64)>,
    offset: u64,
    has_ended: bool,
}

impl<'a, I: Iterator<Item = NewEntry<'a>>, F: FnMut(&Entry, Resize)> Packer<'a, I, F> {
    /// `on_resize` is told of a file that does not have the size in its entry.
    pub fn new(entries: I, on_resize: F) -> Self {
        Self {
            entries,
            on_resize,
            front: Cursor::default(),
            current: None,
            offset: 0,
            has_ended: false,
        }
    }

    /// Returns 0 only at the end.
    fn read_some(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let len @ 1.. = self.front.read(buffer)? {
                return Ok(len);
            }
            match &mut self.current {
                Some((NewEntry { entry, reader, .. }, left @ 1..)) => {
                    let room = (*left).min(buffer.len() as u64) as usize;
                    let len = reader.read(&mut buffer[..room])?;
                    *left -= len as u64;
                    if len > 0 {
                        return Ok(len);
                    }
                    (self.on_resize)(entry, Resize::Shrunk);
                    *reader = Box::new(io::repeat(0).take(*left));
                }
                Some((NewEntry { entry, reader, .. }, _)) => {
                    if entry.kind == EntryKind::File && reader.read(&mut [0])? > 0 {
                        (self.on_resize)(entry, Resize::Grown);
                    }
                    self.current = None;
                }
                None if self.has_ended => return Ok(0),
                None => self.start_next(),
            }
        }
    }

    fn start_next(&mut self) {
        let mut front = vec![0; (padded(self.offset) - self.offset) as usize];
        if let Some(new) = self.entries.next() {
            let len = put_headers(&new.entry, &mut front);
            self.current = Some((new, len));
        } else {
            let end = (padded(self.offset) + 2 * BLOCK_LEN as u64).next_multiple_of(RECORD_LEN);
            front.resize((end - self.offset) as usize, 0);
            self.has_ended = true;
        }
        self.front = Cursor::new(front);
    }
}

impl<'a, I: Iterator<Item = NewEntry<'a>>, F: FnMut(&Entry, Resize)> Read for Packer<'a, I, F> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            let len = match self.read_some(&mut buffer[filled..]) {
                Ok(0) => break,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
                result => result?,
            };
            (filled, self.offset) = (filled + len, self.offset + len as u64);
        }
        Ok(filled)
    }
}

/// A ustar header, and the pax records for what does not fit into it.
struct HeaderBuilder {
    block: [u8; BLOCK_LEN],
    records: Vec<u8>,
}

impl HeaderBuilder {
    fn new(flag: u8, mode: u32, len: u64) -> Self {
        let mut header = Self { block: [0; _], records: Vec::new() };
        header.block[MAGIC].copy_from_slice(USTAR_MAGIC);
        header.block[TYPE_FLAG] = flag;
        for field in OWNER_IDS.into_iter().chain([MODIFIED]) {
            header.put_octal(field, 0);
        }
        header.put_octal(MODE, mode.into());
        header.put_number(SIZE, "size", len);
        header
    }

    /// Returns whether the number fits. If not, the field is zero.
    fn put_octal(&mut self, field: Field, number: u64) -> bool {
        let digits = &mut self.block[field.start..field.end - 1];
        let fits = number >> (3 * digits.len()) == 0;
        for (place, digit) in digits.iter_mut().rev().enumerate() {
            *digit = b'0' + if fits { (number >> (3 * place) & 7) as u8 } else { 0 };
        }
        fits
    }

    fn put_number(&mut self, field: Field, key: &str, number: u64) {
        if !self.put_octal(field, number) {
            self.add_record(key, number.to_string().as_bytes());
        }
    }

    fn put_text(&mut self, field: Field, key: &str, text: &[u8]) {
        let len = text.len().min(field.len());
        self.block[field][..len].copy_from_slice(&text[..len]);
        if len < text.len() {
            self.add_text_record(key, text);
        }
    }

    fn add_text_record(&mut self, key: &str, text: &[u8]) {
        if str::from_utf8(text).is_err() {
            self.add_record("hdrcharset", b"BINARY");
        }
        self.add_record(key, text);
    }

    /// A long name is split at a slash, if both parts then fit.
    fn put_name(&mut self, name: &[u8]) {
        let slashes = name.len().saturating_sub(NAME.len() + 1).max(1)
            ..name.len().saturating_sub(1).min(PREFIX.len() + 1);
        match slashes
            .into_iter()
            .find(|&index| name[index] == b'/')
            .filter(|_| name.len() > NAME.len())
        {
            Some(slash) => {
                self.put_text(PREFIX, "path", &name[..slash]);
                self.put_text(NAME, "path", &name[slash + 1..]);
            }
            None => self.put_text(NAME, "path", name),
        }
    }

    fn add_record(&mut self, key: impl AsRef<[u8]>, value: &[u8]) {
        let key = key.as_ref();
        // A record's size includes the digits of that size.
        let rest = key.len() + value.len() + " =\n".len();
        let with_digits_of = |len: usize| rest + len.ilog10() as usize + 1;
        let len = with_digits_of(with_digits_of(rest));
        self.records.extend([format!("{len} ").as_bytes(), key, b"=", value, b"\n"].concat());
    }

    fn finish(mut self, bytes: &mut Vec<u8>) {
        if !self.records.is_empty() {
            let mut extension = Self::new(b'x', 0o644, self.records.len() as u64);
            extension.put_name(b"PaxHeader");
            extension.finish(bytes);
            self.records.resize(padded(self.records.len() as u64) as usize, 0);
            bytes.append(&mut self.records);
        }
        let sum = checksum(&self.block);
        self.put_octal(CHECKSUM.start..CHECKSUM.end - 1, sum.into());
        self.block[CHECKSUM.end - 1] = b' ';
        bytes.extend(self.block);
    }
}

/// Appends all that comes before the data of the `entry`, and returns the size of that data.
fn put_headers(entry: &Entry, bytes: &mut Vec<u8>) -> u64 {
    let (len, extents) = (entry.len.unwrap_or(0), entry.extras.extents.as_deref());
    let map = extents.map(|extents| sparse_map(extents, len));
    let data_len =
        extents.map_or(len, |extents| extents.iter().map(|extent| extent.end - extent.start).sum());
    let stored_len = data_len + map.as_ref().map_or(0, |map| map.len() as u64);
    let mut header =
        HeaderBuilder::new(flag_of(entry.kind), entry.mode.unwrap_or(0o644), stored_len);
    if map.is_some() {
        // A reader that knows no sparse files must not give the stored bytes the real name.
        let base_name = entry.name.rsplit(|&byte| byte == b'/').next().unwrap_or_default();
        header.put_name(
            &[b"GNUSparseFile.0/", &base_name[..base_name.len().min(NAME.len())]].concat(),
        );
        header.add_record("GNU.sparse.major", b"1");
        header.add_record("GNU.sparse.minor", b"0");
        header.add_text_record("GNU.sparse.name", &entry.name);
        header.add_record("GNU.sparse.realsize", len.to_string().as_bytes());
    } else {
        header.put_name(&entry.name);
    }
    if matches!(entry.kind, EntryKind::CharacterDevice | EntryKind::BlockDevice) {
        for (which, key) in ["SCHILY.devmajor", "SCHILY.devminor"].into_iter().enumerate() {
            header.put_number(DEVICE[which].clone(), key, entry.extras.device[which].into());
        }
    }
    for (key, value) in entry.extras.xattrs.iter().flat_map(|xattrs| xattrs.records()) {
        header.add_record(key, value);
    }
    header.put_text(LINK, "linkpath", &entry.link);
    for (which, account) in entry.extras.owners.iter().flatten().enumerate() {
        header.put_number(OWNER_IDS[which].clone(), ["uid", "gid"][which], account.id);
        // These two fields must end with a zero.
        let Field { start, end } = OWNER_NAMES[which];
        header.put_text(start..end - 1, ["uname", "gname"][which], &account.name);
    }
    // Where there are pax records, GNU tar compares times to the nanosecond.
    let (seconds, nanoseconds) = (entry.modified.unwrap_or(0), entry.extras.nanoseconds);
    let fits = header.put_octal(MODIFIED, seconds as u64);
    if !fits || nanoseconds > 0 && (entry.extras.has_exact_time || !header.records.is_empty()) {
        let total = i128::from(seconds) * 1_000_000_000 + i128::from(nanoseconds);
        let (sign, total) = (if total < 0 { "-" } else { "" }, total.abs());
        let time = format!("{sign}{}.{:09}", total / 1_000_000_000, total % 1_000_000_000);
        header.add_record("mtime", time.as_bytes());
    }
    header.finish(bytes);
    bytes.extend(map.unwrap_or_default());
    data_len
}

/// The map that goes before the data of a sparse file, in the form of pax version 1.0.
fn sparse_map(extents: &[Range<u64>], len: u64) -> Vec<u8> {
    // GNU tar takes the file's size from a last, empty extent.
    let lines: String = extents
        .iter()
        .chain([&(len..len)])
        .map(|extent| format!("{}\n{}\n", extent.start, extent.end - extent.start))
        .collect();
    let mut map = format!("{}\n{lines}", extents.len() + 1).into_bytes();
    map.resize(padded(map.len() as u64) as usize, 0);
    map
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::tar::Reader;
    use crate::archive::{Account, Interest, Visitor};

    impl Visitor for Vec<Entry> {
        fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
            self.push(entry.clone());
            Ok(Interest::Skip)
        }

        fn data(&mut self, _: &[u8]) -> io::Result<()> {
            Ok(())
        }
    }

    #[test]
    fn what_does_not_fit_into_ustar_comes_back_too() {
        let mut rng = fastrand::Rng::with_seed(1);
        for len in 1..1100 {
            let mut text = |len| {
                (0..len)
                    .map(|_| *rng.choice(b"abcdefghijklmnop/\xFF").unwrap())
                    .chain([b'z'])
                    .collect()
            };
            let mut entry =
                Entry { link: text(len / 4), ..Entry::named(text(len), EntryKind::File) };
            let account = Account { name: text(len / 16), id: 1 << (len % 33) };
            entry.extras.owners = Some([account.clone(), account]);
            (entry.len, entry.modified) = (Some(1 << (len % 40)), Some(rng.i64(-1 << 34..1 << 34)));
            let (mut bytes, mut reader) = (Vec::new(), Reader::new(Vec::new(), None));
            put_headers(&entry, &mut bytes);
            reader.feed(&bytes).unwrap();
            let read = &mut reader.visitor[0];
            (read.mode, read.extras.span) = (None, 0..0);
            assert_eq!(format!("{read:?}"), format!("{entry:?}"));
        }
    }

    #[test]
    fn a_file_that_changes_its_size_keeps_the_archive_in_step() {
        let entries = [5, 3, 1].map(|len| NewEntry {
            entry: Entry { len: Some(len), ..Entry::named(b"f".into(), EntryKind::File) },
            reader: Box::new(&b"abc"[..]),
            file: None,
            shared: None,
        });
        let (mut bytes, mut resized) = (Vec::new(), Vec::new());
        let on_resize =
            |entry: &Entry, resize| resized.push((entry.len, matches!(resize, Resize::Grown)));
        Packer::new(entries.into_iter(), on_resize).read_to_end(&mut bytes).unwrap();
        assert_eq!(resized, [(Some(5), false), (Some(1), true)]);
        assert_eq!(
            [1, 3, 5].map(|block| &bytes[block * BLOCK_LEN..][..4]),
            [b"abc\0", b"abc\0", b"a\0\0\0"]
        );
    }
}
