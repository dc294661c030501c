//! Gets what it can out of a damaged file.
//!
//! A block's header has its own check and says where its data belongs, so after damage the next
//! block can be found by trying every byte, and what lies between can be measured.

use super::decode::decode_block;
use super::ledger::Ledger;
use super::record::{BlockHeader, Header, MAX_RECORD_LEN, POSITION_UNIT, Record};
use super::{CodecLookup, MAGIC};
use crate::error::{Result, Warning};
use crate::format::Findings;
use crate::io::{Input, Output};

/// A larger gap is more likely a false header than lost data.
const MAX_GAP: u64 = 4 << 30;
/// Further losses are not listed one by one.
const MAX_WARNINGS: usize = 10_000;

pub fn salvage(
    input: &mut Input,
    output: &mut Output,
    codecs: CodecLookup,
    findings: &mut Findings,
) -> Result<()> {
    let mut salvager = Salvager {
        input,
        output,
        codecs,
        warnings: &mut findings.warnings,
        storage: Vec::new(),
        stream_start: 0,
        ledger: None,
        is_inside: false,
        skipped_from: None,
    };
    while !salvager.input.is_at_end()? {
        if !salvager.take_record()? {
            salvager.skipped_from.get_or_insert(salvager.input.offset());
            salvager.input.consume(1);
        }
    }
    salvager.end_stream(None)
}

struct Salvager<'a, 'i, 'o> {
    input: &'a mut Input<'i>,
    output: &'a mut Output<'o>,
    codecs: CodecLookup,
    warnings: &'a mut Vec<Warning>,
    storage: Vec<u8>,
    /// Where in the output the present stream began.
    stream_start: u64,
    /// There for as long as every record of the stream was.
    ledger: Option<Ledger>,
    is_inside: bool,
    /// The offset of the bytes that made no sense, if any came just before.
    skipped_from: Option<u64>,
}

impl Salvager<'_, '_, '_> {
    fn position(&self) -> u64 {
        self.output.written() - self.stream_start
    }

    /// Deals with the record ahead, if there is one that could stand here.
    fn take_record(&mut self) -> Result<bool> {
        let position = self.position();
        let is_plausible = |next: u64| next.checked_sub(position).is_some_and(|gap| gap <= MAX_GAP);
        let offset = self.input.offset();
        let ahead = self.input.peek(MAX_RECORD_LEN + MAGIC.len())?;
        if ahead.starts_with(&MAGIC) {
            return self.take_header();
        }
        match Record::parse(ahead) {
            Ok((Record::Block(block), len)) if is_plausible(block.position) => {
                self.take_block(block, len)?
            }
            // An end record has no check of its own, so it must be followed as one would be.
            Ok((Record::End { data_len, checksum }, len))
                if MAGIC.starts_with(&ahead[len..ahead.len().min(len + MAGIC.len())])
                    || self.skipped_from.is_none() && data_len == position =>
            {
                self.input.consume(len);
                let is_intact = self.ledger.as_ref().is_some_and(|ledger| {
                    (ledger.data_len, ledger.checksum()) == (data_len, checksum)
                });
                if !is_intact && self.warnings.is_empty() && self.skipped_from.is_none() {
                    self.warn(Warning::DamagedFraming { offset });
                }
                let may_be_short = position.is_multiple_of(POSITION_UNIT) && is_plausible(data_len);
                let is_believed =
                    data_len == position || may_be_short && self.skipped_from.is_some();
                self.end_stream(Some(data_len).filter(|_| is_believed))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn take_header(&mut self) -> Result<bool> {
        self.end_stream(None)?;
        // Read from a copy: a damaged name must not swallow the blocks behind it.
        let ahead = self.input.peek(8 << 10)?;
        let Ok(header) = Header::read(&mut Input::new(ahead)) else { return Ok(false) };
        let len = header.to_bytes().len();
        if Record::parse(&self.input.peek(len + MAX_RECORD_LEN)?[len..]).is_err() {
            return Ok(false);
        }
        self.input.consume(len);
        (self.ledger, self.is_inside) = (Some(Ledger::new(&header)), true);
        Ok(true)
    }

    fn take_block(&mut self, block: BlockHeader, header_len: usize) -> Result<()> {
        self.fill_to(block.position)?;
        self.is_inside = true;
        self.ledger.iter_mut().for_each(|ledger| ledger.add(&block));
        self.input.consume(header_len);
        let ahead = self.input.peek(block.payload_len + MAX_RECORD_LEN)?;
        let Some((payload, rest)) = ahead.split_at_checked(block.payload_len) else {
            return self.fill_to(block.position + block.data_len as u64);
        };
        let is_followed = matches!(Record::parse(rest), Ok((Record::Block(_), _)));
        match decode_block(&block, payload, self.codecs, &mut self.storage) {
            Ok(data) => self.output.write(data)?,
            Err(_) => {
                self.fill_to(block.position + block.data_len as u64)?;
                // Bytes may be missing from the payload, and the next block begin inside it.
                if !is_followed {
                    return Ok(());
                }
            }
        }
        self.input.consume(block.payload_len);
        Ok(())
    }

    /// Writes zeros up to `position` in the stream.
    fn fill_to(&mut self, position: u64) -> Result<()> {
        let (start, len) = (self.output.written(), position - self.position());
        match self.skipped_from.take() {
            _ if len > 0 => self.warn(Warning::Lost { start, len: Some(len) }),
            Some(offset) if !matches!(self.warnings.last(), Some(Warning::Lost { .. })) => {
                self.warn(Warning::DamagedFraming { offset })
            }
            _ => {}
        }
        let zeros = [0; 1 << 14];
        (0..len).step_by(zeros.len()).try_for_each(|done| {
            self.output.write(&zeros[..zeros.len().min((len - done) as usize)])
        })
    }

    fn end_stream(&mut self, data_len: Option<u64>) -> Result<()> {
        match (data_len, self.skipped_from) {
            (Some(data_len), _) => self.fill_to(data_len)?,
            // Only the last block can end off the grid, so after such a one nothing is missing.
            _ if self.is_inside && self.position().is_multiple_of(POSITION_UNIT) => {
                self.warn(Warning::Lost { start: self.output.written(), len: None });
            }
            (None, Some(offset)) => self.warn(Warning::DamagedFraming { offset }),
            (None, None) if self.is_inside => {
                self.warn(Warning::DamagedFraming { offset: self.input.offset() })
            }
            (None, None) => {}
        }
        (self.stream_start, self.ledger, self.is_inside, self.skipped_from) =
            (self.output.written(), None, false, None);
        Ok(())
    }

    fn warn(&mut self, warning: Warning) {
        let is_full = self.warnings.len() >= MAX_WARNINGS;
        match (self.warnings.last_mut(), warning) {
            (
                Some(Warning::Lost { start, len: Some(len) }),
                Warning::Lost { start: next, len: Some(more) },
            ) if *start + *len == next => *len += more,
            (_, warning) if !is_full => self.warnings.push(warning),
            _ => {}
        }
    }
}
