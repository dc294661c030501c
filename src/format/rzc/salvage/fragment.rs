//! Finds the stretches of a damaged file in which records follow each other as they should.

use std::ops::Range;

use crate::format::rzc::MAGIC;
use crate::format::rzc::ledger::Ledger;
use crate::format::rzc::record::{BlockHeader, END_TAG, Header, MAX_HEADER_LEN, Record};
use crate::io::Input;

/// A block, and where its payload starts in the file.
#[derive(Clone, Copy)]
pub struct Located {
    pub header: BlockHeader,
    pub payload_start: u64,
}

impl Located {
    pub fn payload_end(&self) -> u64 {
        self.payload_start + self.header.payload_len as u64
    }

    pub fn data_end(&self) -> u64 {
        self.header.position.saturating_add(self.header.data_len as u64)
    }
}

#[derive(Clone, Copy)]
pub struct End {
    pub data_len: u64,
    pub checksum: u32,
}

/// Adjacent records of one stream. That stream may be the file's own, or be data inside a block.
#[derive(Default)]
pub struct Fragment {
    /// It ends before the payload of a last block that is damaged, which may have lost bytes.
    pub span: Range<u64>,
    pub header: Option<Header>,
    pub blocks: Vec<Located>,
    pub end: Option<End>,
}

impl Fragment {
    /// Where its data starts in the stream's.
    pub fn position(&self) -> u64 {
        let of_end = self.end.map(|end| end.data_len);
        self.blocks.first().map(|block| block.header.position).or(of_end).unwrap_or(0)
    }

    /// Where the next record should stand.
    pub fn claimed_end(&self) -> u64 {
        self.blocks.last().map_or(0, Located::payload_end).max(self.span.end)
    }
}

/// A part of the file.
#[derive(Clone, Copy)]
pub struct Window<'a> {
    pub bytes: &'a [u8],
    pub offset: u64,
    pub is_last: bool,
}

impl<'a> Window<'a> {
    pub fn end(self) -> u64 {
        self.offset + self.bytes.len() as u64
    }

    fn from(self, offset: u64) -> &'a [u8] {
        self.bytes.get((offset - self.offset) as usize..).unwrap_or_default()
    }

    pub fn payload(self, block: &Located) -> Option<&'a [u8]> {
        self.from(block.payload_start).get(..block.header.payload_len)
    }
}

pub struct Scanner<'a, F> {
    pub window: Window<'a>,
    pub offset: u64,
    /// Where a record is due, by the blocks before the window.
    pub expected: u64,
    pub is_intact: F,
    /// How many more bytes may be decoded in vain. It keeps the time linear.
    pub patience: usize,
}

impl<F: FnMut(&Located) -> bool> Iterator for Scanner<'_, F> {
    type Item = Fragment;

    fn next(&mut self) -> Option<Fragment> {
        while self.offset < self.window.end() {
            match self.fragment_at(self.offset) {
                Some(fragment) => {
                    self.offset = fragment.span.end;
                    return Some(fragment);
                }
                None => self.offset += 1,
            }
        }
        None
    }
}

impl<F: FnMut(&Located) -> bool> Scanner<'_, F> {
    fn fragment_at(&mut self, start: u64) -> Option<Fragment> {
        let ahead = self.window.from(start);
        let mut fragment = Fragment { span: start..start, ..Fragment::default() };
        if ahead.starts_with(&MAGIC) {
            let ahead = &ahead[..ahead.len().min(MAX_HEADER_LEN)];
            let header = Header::read(&mut Input::new(ahead)).ok()?;
            fragment.span.end += header.to_bytes().len() as u64;
            fragment.header = Some(header);
        }
        while fragment.end.is_none() && self.extend(&mut fragment) {}
        if fragment.header.is_some() && fragment.blocks.is_empty() && fragment.end.is_none() {
            // A damaged name must not swallow the blocks behind it.
            fragment.span.end = start + MAGIC.len() as u64;
        }
        if let (Some(last), None) = (fragment.blocks.last(), fragment.end)
            && !self.confirms(last)
        {
            // A header's check passes by chance once in 16 MiB.
            if fragment.blocks.len() == 1 && fragment.header.is_none() && start != self.expected {
                return None;
            }
            fragment.span.end = last.payload_start;
        }
        (!fragment.span.is_empty()).then_some(fragment)
    }

    /// Adds the record that follows, if it belongs there.
    fn extend(&self, fragment: &mut Fragment) -> bool {
        let ahead = self.window.from(fragment.span.end);
        let Ok((record, len)) = Record::parse(ahead) else { return false };
        let due =
            fragment.blocks.last().map(Located::data_end).or(fragment.header.as_ref().map(|_| 0));
        match record {
            Record::Block(header) if due.is_none_or(|due| due == header.position) => {
                let block = Located { header, payload_start: fragment.span.end + len as u64 };
                fragment.span.end = block.payload_end();
                fragment.blocks.push(block);
            }
            Record::End { data_len, checksum } => {
                // It has no check of its own, so what stands around it must vouch for it.
                let rest = &ahead[len..];
                let is_believed = match &fragment.header {
                    _ if !fragment.blocks.is_empty() => due == Some(data_len),
                    Some(header) => data_len == 0 && checksum == Ledger::new(header).checksum(),
                    None if fragment.span.end == self.expected => true,
                    // If its size is huge and holds a tag, that is more likely the true start.
                    None if ahead[1..len - 4].contains(&END_TAG)
                        && data_len / 64 > fragment.span.end =>
                    {
                        false
                    }
                    None => rest.starts_with(&MAGIC) || rest.is_empty() && self.window.is_last,
                };
                if !is_believed {
                    return false;
                }
                fragment.span.end += len as u64;
                fragment.end = Some(End { data_len, checksum });
            }
            Record::Block(_) => return false,
        }
        true
    }

    fn confirms(&mut self, block: &Located) -> bool {
        if self.patience == 0 || self.window.payload(block).is_none() {
            return false;
        }
        let is_intact = (self.is_intact)(block);
        if !is_intact {
            self.patience = self.patience.saturating_sub(block.header.payload_len);
        }
        is_intact
    }
}
