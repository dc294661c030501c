//! Makes a directory of the intact entries of a damaged archive, from a search for their local headers.
//! What is left of its own directory adds the modes, and the names of what is lost.

use std::collections::{HashMap, HashSet};
use std::fs::File;

use super::directory::{Directory, Listed};
use super::end::has_magic_at;
use super::read::{decode_entry, extract};
use super::records::{read_central_header, read_local_entry};
use super::storage::{HAS_DESCRIPTOR, Storage};
use super::{CENTRAL_HEADER, LOCAL_HEADER};
use crate::archive::{Entry, Quota};
use crate::error::{Damage, Error, Result};
use crate::format::shared::{Policy, RereadBudget, SearchResult, search, unless_damaged};
use crate::io::{Input, Tape};
use crate::pipeline::Threads;

/// What is left of a damaged archive.
pub struct Recovery {
    /// The intact entries.
    pub directory: Directory,
    /// The names of the entries that could not be restored, with the cause if that is known.
    pub lost: Vec<(Vec<u8>, Option<Damage>)>,
    /// Whether the archive's own directory could be read, and lists all there is.
    pub had_directory: bool,
}

/// Searches all of `file`. It decodes every entry, and stops beyond `max_output` bytes in all.
pub fn recover(file: &File, file_len: u64, max_output: Option<u64>) -> Result<Recovery> {
    let own =
        unless_damaged(Directory::read(file, file_len))?.flatten().filter(|own| !own.has_strays);
    let mut scan = Scan {
        file,
        quota: Quota::new(max_output),
        intact: Vec::new(),
        broken: Vec::new(),
        listed: Vec::new(),
    };
    scan.run()?;
    let (mut had_directory, listed) =
        (own.is_some(), own.map_or(std::mem::take(&mut scan.listed), |own| own.entries));
    // An entry that lies before the directory's last one, and is not listed, was deleted on
    // purpose.
    let listed_end = listed.iter().map(|listed| listed.span.end).max().unwrap_or(0);
    let mut by_name: HashMap<_, Vec<_>> = HashMap::new();
    for (index, Listed { entry, storage, .. }) in scan.intact.iter().enumerate().rev() {
        by_name.entry((entry.name.clone(), storage.crc)).or_default().push(index);
    }
    let starts: Vec<_> = scan.intact.iter().map(|found| found.span.start).collect();
    let mut unclaimed: Vec<_> = std::mem::take(&mut scan.intact).into_iter().map(Some).collect();
    let (mut entries, mut lost, mut has_wrong_name) = (Vec::new(), Vec::new(), false);
    for listed in listed {
        let by_offset = starts.binary_search(&listed.span.start).ok().filter(|_| had_directory);
        let index = by_offset
            .or_else(|| by_name.get_mut(&(listed.entry.name.clone(), listed.storage.crc))?.pop());
        match index.and_then(|index| unclaimed[index].take()) {
            // The name in the local header wins, since that stands next to data that has proved
            // intact.
            Some(found) if found.storage.name_hash != listed.storage.name_hash => {
                has_wrong_name = true;
                entries.push(Listed {
                    entry: Entry { name: found.entry.name, ..listed.entry },
                    ..found
                });
            }
            Some(Listed { storage, span, .. }) => entries.push(Listed { storage, span, ..listed }),
            None if !had_directory => lost.push((listed.entry.name, None)),
            None => match cause_of(extract(file, &listed, Threads::ONE, &mut |bytes| {
                scan.quota.spend(bytes.len() as u64)
            }))? {
                Ok(()) => entries.push(listed),
                Err(cause) => lost.push((listed.entry.name, Some(cause))),
            },
        }
    }
    let listed_count = entries.len() + lost.len();
    entries.extend(unclaimed.into_iter().flatten().filter(|found| found.span.start >= listed_end));
    let broken = scan.broken.into_iter().filter(|broken| broken.0 >= listed_end);
    lost.splice(..0, broken.map(|(_, name, cause)| (name, Some(cause))));
    had_directory &= entries.len() + lost.len() == listed_count && !has_wrong_name;
    let mut names = HashSet::new();
    lost.retain(|(name, _)| names.insert(name.clone()));
    Ok(Recovery { directory: Directory { entries, has_strays: false }, lost, had_directory })
}

fn cause_of<T>(result: Result<T>) -> Result<Result<T, Damage>> {
    match result {
        Err(Error::Damaged { cause, .. }) => Ok(Err(cause)),
        result => result.map(Ok),
    }
}

struct Scan<'a> {
    file: &'a File,
    quota: Quota,
    /// In the order of their offsets.
    intact: Vec<Listed>,
    broken: Vec<(u64, Vec<u8>, Damage)>,
    /// From central headers, whose offsets are not trusted.
    listed: Vec<Listed>,
}

impl<'a> Scan<'a> {
    fn run(&mut self) -> Result<()> {
        let (mut from, mut reread_budget) = (0, RereadBudget::default());
        let find = |bytes: &[u8], offset: u64, _| {
            let index = bytes
                .array_windows()
                .position(|four| [LOCAL_HEADER, CENTRAL_HEADER].contains(four))?;
            Some(offset + index as u64)
        };
        while let SearchResult::Found(offset) =
            search(&mut Tape::new(&mut self.input_at(from), 0), from, 4, find)?
        {
            let mut input = self.input_at(offset);
            let end = if input.starts_with(&LOCAL_HEADER)? {
                self.try_entry(&mut input)?
            } else {
                self.try_listing(&mut input)?
            };
            let reached = input.offset() + input.buffered().len() as u64;
            from = end.unwrap_or_else(|| {
                if reread_budget.allows(reached - offset, offset) { offset + 4 } else { reached }
            });
        }
        Ok(())
    }

    fn input_at(&self, offset: u64) -> Input<'a> {
        Input::of_file(self.file, offset)
    }

    /// Returns where the entry ends, if that is known.
    fn try_entry(&mut self, input: &mut Input) -> Result<Option<u64>> {
        let offset = input.offset();
        let Some((entry, stated)) = unless_damaged(read_local_entry(input))? else {
            return Ok(None);
        };
        let stated_end = input.offset().saturating_add(stated.compressed_len);
        match cause_of(decode_entry(
            input,
            stated,
            Policy::default(),
            Threads::ONE,
            &mut |bytes| self.quota.spend(bytes.len() as u64),
        ))? {
            Ok(storage) => {
                let span = offset..input.offset();
                self.intact.push(Listed { entry, storage, span });
                Ok(Some(input.offset()))
            }
            Err(cause) => {
                self.broken.extend(is_name(&entry.name).then_some((offset, entry.name, cause)));
                // Stored data may itself be a ZIP archive, whose entries must not be taken for
                // ours.
                Ok(self.is_end_of(&stated, stated_end).then_some(stated_end))
            }
        }
    }

    fn is_end_of(&self, stated: &Storage, end: u64) -> bool {
        stated.flags & HAS_DESCRIPTOR == 0
            && [LOCAL_HEADER, CENTRAL_HEADER]
                .into_iter()
                .any(|magic| has_magic_at(self.file, end, magic))
    }

    fn try_listing(&mut self, input: &mut Input) -> Result<Option<u64>> {
        let header =
            unless_damaged(read_central_header(input))?.filter(|header| is_name(&header.0.name));
        let Some((entry, storage, _)) = header else { return Ok(None) };
        self.listed.push(Listed { entry, storage, span: 0..0 });
        Ok(input.starts_with(b"PK")?.then_some(input.offset()))
    }
}

/// Whether the bytes look like a name. A magic that occurs in data by chance is not followed by
/// one.
fn is_name(bytes: &[u8]) -> bool {
    (1..=4096).contains(&bytes.len()) && !bytes.contains(&0)
}
