//! Shows the entries of an archive in a stream to a visitor, as their local headers describe them.

use super::LOCAL_HEADER;
use super::read::decode_entry;
use super::records::read_local_entry;
use super::storage::{HAS_DESCRIPTOR, IS_ENCRYPTED};
use super::stream::ZipDecoder;
use crate::archive::{EntryKind, Interest, Visitor};
use crate::error::{Error, Result};
use crate::format::shared::{Decode, Details, Policy, Step, Stride};
use crate::io::{Flow, Input};
use crate::pipeline::Threads;

/// Reads up to the end of the archive. The ordinary decoder checks the records between the entries.
pub fn visit(
    input: &mut Input,
    visitor: &mut dyn Visitor,
    policy: Policy,
    threads: Threads,
) -> Result<()> {
    let (mut records, mut details) = (ZipDecoder::default(), Details::default());
    loop {
        if !(records.is_between_records() && input.starts_with(&LOCAL_HEADER)?) {
            let (details, sink) = (&mut details, &mut |_: &[u8]| Ok(()));
            match records.step(input, Step { stride: Stride::Short, details, sink })? {
                Flow::More => continue,
                Flow::Last => return Ok(()),
            }
        }
        let (mut entry, stated) = read_local_entry(input)?;
        records.count_local_header(&stated);
        entry.kind =
            if entry.name.ends_with(b"/") { EntryKind::Directory } else { EntryKind::File };
        entry.len = (stated.flags & HAS_DESCRIPTOR == 0).then_some(stated.len);
        entry.extras.is_encrypted = stated.flags & IS_ENCRYPTED != 0;
        if visitor.begin(&entry).map_err(Error::Write)? == Interest::Skip {
            match entry.len {
                Some(_) => input.pass_on(stated.compressed_len, |_| Ok(()))?,
                None => _ = decode_entry(input, stated, policy, threads, &mut |_| Ok(()))?,
            }
            continue;
        }
        decode_entry(input, stated, policy, threads, &mut |bytes| {
            visitor.data(bytes).map_err(Error::Write)
        })?;
        visitor.end().map_err(Error::Write)?;
    }
}
