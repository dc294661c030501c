//! The listing of `--contents`, in the layout of `tar -t`.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, BufWriter, Write};

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rzcompress::internal::Account;
use rzcompress::{Entry, EntryKind, Error, Interest, Visitor};

use super::consumer::{Consumer, link_text};
use crate::cli::plan::Plan;
use crate::cli::report::{Journal, Outcome, Verbosity, is_harmless};
use crate::cli::system::DataFile;

const BUFFER_LEN: usize = 32 << 10;
/// The first width of the column that the owners and the size share. It grows as needed, and never
/// shrinks.
const FIRST_WIDTH: usize = 19;

pub struct Lister<'a> {
    stream: BufWriter<DataFile<&'a File>>,
    /// Only a long listing needs the time zone.
    zone: Option<TimeZone>,
    width: usize,
    has_numeric_owners: bool,
    line: String,
}

impl<'a> Lister<'a> {
    pub fn new(stream: &'a File, plan: &Plan) -> Self {
        Self {
            stream: BufWriter::with_capacity(BUFFER_LEN, DataFile::new(stream)),
            zone: (plan.verbosity == Verbosity::Verbose).then(TimeZone::system),
            width: FIRST_WIDTH,
            has_numeric_owners: plan.archiving.has_numeric_owners,
            line: String::new(),
        }
    }

    fn describe(&mut self, entry: &Entry) -> std::fmt::Result {
        let line = &mut self.line;
        line.clear();
        let Some(zone) = &self.zone else { return quote(&entry.name, line) };
        let label = |account: &Account| {
            if self.has_numeric_owners { account.id.to_string() } else { label(account) }
        };
        let owners =
            entry.extras.owners.as_ref().map(|owners| owners.each_ref().map(label).join("/"));
        let (owners, size) = (owners.unwrap_or("-".into()), entry.len.unwrap_or(0).to_string());
        self.width = self.width.max(owners.len() + 1 + size.len());
        write!(line, "{} {owners}{size:>1$} ", mode_letters(entry), self.width - owners.len())?;
        match Timestamp::from_second(entry.modified.unwrap_or(0)) {
            Ok(time) => write!(line, "{} ", zone.to_datetime(time).strftime("%Y-%m-%d %H:%M"))?,
            Err(_) => write!(line, "{:16} ", entry.modified.unwrap_or(0))?,
        }
        quote(&entry.name, line)?;
        match entry.kind {
            EntryKind::Symlink => *line += " -> ",
            EntryKind::HardLink => *line += " link to ",
            _ => return Ok(()),
        }
        quote(&link_text(entry).unwrap_or("?".into()), line)
    }
}

impl Visitor for Lister<'_> {
    fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
        self.describe(entry).map_err(io::Error::other)?;
        self.line += if entry.extras.is_encrypted { " (encrypted)\n" } else { "\n" };
        self.stream.write_all(self.line.as_bytes()).map(|()| Interest::Skip)
    }

    fn data(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}

impl Consumer for Lister<'_> {
    fn finish(mut self, _: &mut Journal) -> Outcome {
        Ok(self.stream.flush().map_err(Error::Write)?)
    }
}

fn label(account: &Account) -> String {
    let mut text = if account.name.is_empty() { account.id.to_string() } else { String::new() };
    let _ = quote(&account.name, &mut text);
    text
}

/// As `ls -l` shows them.
fn mode_letters(entry: &Entry) -> String {
    let kind = match entry.kind {
        EntryKind::File => '-',
        EntryKind::Directory => 'd',
        EntryKind::Symlink => 'l',
        EntryKind::HardLink => 'h',
        EntryKind::CharacterDevice => 'c',
        EntryKind::BlockDevice => 'b',
        EntryKind::Fifo => 'p',
        _ => '?',
    };
    let mode = entry.mode.unwrap_or(if entry.kind == EntryKind::Directory { 0o755 } else { 0o644 })
        as usize;
    let triples =
        [(6, 11, b"-xSs"), (3, 10, b"-xSs"), (0, 9, b"-xTt")].map(|(shift, special, letters)| {
            let bits = mode >> shift;
            [
                b"-r"[bits >> 2 & 1],
                b"-w"[bits >> 1 & 1],
                letters[2 * (mode >> special & 1) + (bits & 1)],
            ]
        });
    [kind].into_iter().chain(triples.as_flattened().iter().copied().map(char::from)).collect()
}

/// Appends `name` with the escapes of C for a backslash, and for whatever is not harmless text.
fn quote(name: &[u8], line: &mut String) -> std::fmt::Result {
    let octal = |bytes: &[u8], line: &mut String| {
        bytes.iter().try_for_each(|byte| write!(line, "\\{byte:03o}"))
    };
    for chunk in name.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\\' => *line += "\\\\",
                '\x07'..='\r' => {
                    line.extend(['\\', char::from(b"abtnvfr"[character as usize - 7])])
                }
                _ if is_harmless(character) => line.push(character),
                _ => octal(character.encode_utf8(&mut [0; 4]).as_bytes(), line)?,
            }
        }
        octal(chunk.invalid(), line)?;
    }
    Ok(())
}
