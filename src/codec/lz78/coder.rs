//! How LZW's codes become bits.

use super::table::Reserved;
use super::trie::{Node, Trie};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::entropy::{read_phased, write_phased};
use crate::error::Damage;

/// One side of a coder is a `Sink` or a `Source`; what both sides learn is in `Self`.
pub trait Coder {
    type Sink<'a>;
    type Source<'a>;

    fn new() -> Self;
    fn sink(writer: &mut BitWriter<Lsb>) -> Self::Sink<'_>;
    fn finish(_sink: Self::Sink<'_>) {}
    fn source(reader: BitReader<'_, Lsb>) -> Self::Source<'_>;

    /// Writes one of `count` codes, whose phrase begins with `first`, after the bytes `before`.
    fn write(
        &mut self,
        sink: &mut Self::Sink<'_>,
        code: Node,
        count: u32,
        first: u8,
        before: &[u8],
    );
    fn read(
        &mut self,
        source: &mut Self::Source<'_>,
        count: u32,
        before: &[u8],
    ) -> Result<Node, Damage>;

    /// The phrase of `code` is the last `len` bytes of `text`, and the table has `reserved` its
    /// next child.
    fn learn(
        &mut self,
        _code: Node,
        _text: &[u8],
        _len: usize,
        _reserved: Option<Reserved>,
        _trie: &Trie,
    ) {
    }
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
    fn write(&mut self, writer: &mut Self::Sink<'_>, code: Node, count: u32, _: u8, _: &[u8]) {
        write_phased(writer, code, count);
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
