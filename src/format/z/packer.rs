//! Codes to bytes.

use super::{BLOCK_MODE, CODES_AT_A_TIME, GROUP, MAGIC, Schedule, find_code};
use crate::bits::{BitWriter, Lsb};
use crate::codec::lzw::{CLEAR, Code, CodeSpace};
use crate::codec::params::CodeWidth;
use crate::cpu;
use crate::error::Result;
use crate::io::Output;

/// Fewer bytes than this wait for more, so that a small file takes one write.
const MIN_WRITE: usize = 16 << 10;

pub struct Packer {
    schedule: Schedule,
    writer: BitWriter<Lsb>,
}

impl Packer {
    /// Starts a stream with its header.
    pub fn new(width: CodeWidth) -> Self {
        let mut writer = BitWriter::default();
        writer.pack(&[MAGIC[0], MAGIC[1], BLOCK_MODE | width.get()].map(Code::from), 8);
        Self { schedule: Schedule::new(CodeSpace::with_clear(width), width), writer }
    }

    pub fn write(&mut self, mut codes: &[Code], output: &mut Output) -> Result<()> {
        cpu::dispatch!(|| {
            while !codes.is_empty() {
                codes = &codes[self.pack_some(codes)..];
            }
        });
        if self.writer.bytes().len() >= MIN_WRITE {
            output.write(self.writer.bytes())?;
            self.writer.drain();
        }
        Ok(())
    }

    pub fn finish(&mut self, output: &mut Output) -> Result<()> {
        self.writer.align();
        output.write(self.writer.bytes())
    }

    /// Packs some codes of one width, and returns how many. With CLEAR in the code space, every
    /// widening falls on the end of a group.
    #[inline(always)]
    fn pack_some(&mut self, codes: &[Code]) -> usize {
        let Self { schedule, writer } = self;
        let some = &codes[..codes.len().min(CODES_AT_A_TIME).min(schedule.codes_at_width())];
        let Some(clear) = find_code(some, |_, code| code == CLEAR) else {
            writer.pack(some, schedule.width);
            schedule.advance(some.len());
            return some.len();
        };
        let padding = GROUP - 1 - (schedule.count + clear) % GROUP;
        writer.pack(&some[..=clear], schedule.width);
        writer.pack(&[0; GROUP][..padding], schedule.width);
        schedule.clear();
        clear + 1
    }
}
