//! How LZW's codes become bits.

use super::table::Reserved;
use super::trie::Node;
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::entropy::{read_phased, write_phased};
use crate::error::Damage;

/// One phrase of the text, and what it did to the table.
#[derive(Clone, Copy)]
pub struct Step {
    pub code: Node,
    /// How many codes the table had, of which this was one.
    pub count: u32,
    pub start: usize,
    pub end: usize,
    pub reserved: Option<Reserved>,
}

/// One side of a coder is a `Sink` or a `Source`; what both sides learn is in `Self`.
pub trait Coder {
    type Sink<'a>;
    type Source<'a>;

    fn new() -> Self;
    fn sink(writer: &mut BitWriter<Lsb>) -> Self::Sink<'_>;
    fn source(reader: BitReader<'_, Lsb>) -> Self::Source<'_>;

    /// Writes the codes of `steps`, and learns from each.
    fn write(&mut self, sink: &mut Self::Sink<'_>, steps: &[Step], text: &[u8]);
    fn finish(_sink: Self::Sink<'_>) {}

    /// Reads one of `count` codes, whose phrase comes after the bytes `before`.
    fn read(
        &mut self,
        source: &mut Self::Source<'_>,
        count: u32,
        before: &[u8],
    ) -> Result<Node, Damage>;
    fn learn(&mut self, _step: &Step, _text: &[u8]) {}
}

/// Every code is as likely as any other.
pub struct Phased;

impl Coder for Phased {
    type Sink<'a> = &'a mut BitWriter<Lsb>;
    type Source<'a> = BitReader<'a, Lsb>;

    fn new() -> Self {
        Self
    }

    fn sink(writer: &mut BitWriter<Lsb>) -> Self::Sink<'_> {
        writer
    }

    fn source(reader: BitReader<'_, Lsb>) -> Self::Source<'_> {
        reader
    }

    #[inline(always)]
    fn write(&mut self, writer: &mut Self::Sink<'_>, steps: &[Step], _: &[u8]) {
        steps.iter().for_each(|step| write_phased(writer, step.code, step.count));
    }

    #[inline(always)]
    fn read(
        &mut self,
        reader: &mut Self::Source<'_>,
        count: u32,
        _: &[u8],
    ) -> Result<Node, Damage> {
        Ok(read_phased(reader, count))
    }
}
