//! Ziv and Lempel's LZ78: a phrase is coded as an earlier one and a new byte, and then added.
//!
//! Unlike in LZW, a single byte is a phrase only once it has been sent. Index 0 is the empty
//! phrase.

use super::shared::lz78::policy::Lru;
use super::shared::lz78::read_width;
use super::shared::lz78::table::Table;
use super::shared::lz78::trie::{BYTES, Node};
use crate::bits::{BitReader, BitWriter, Lsb};
use crate::codec::params::Tuning;
use crate::codec::{Block, BlockCodec};
use crate::entropy::{read_phased, write_phased};
use crate::error::Damage;

pub const CODEC: BlockCodec = BlockCodec { encode, decode };

/// All phrases hang under this one node of the trie, whose own byte is not part of them.
const ROOT: Node = BYTES as Node - 1;

/// The bytes met so far. As in the paper, a letter takes only the bits that the alphabet needs; the
/// number after the last letter's announces a new one.
struct Alphabet {
    letters: Vec<u8>,
    numbers: [Option<u32>; BYTES],
}

impl Alphabet {
    fn new() -> Self {
        Self { letters: Vec::new(), numbers: [None; BYTES] }
    }

    fn write(&mut self, byte: u8, writer: &mut BitWriter<Lsb>) {
        let count = self.letters.len() as u32;
        let number = *self.numbers[usize::from(byte)].get_or_insert(count);
        write_phased(writer, number, count + 1);
        if number == count {
            writer.write(byte.into(), 8);
            self.letters.push(byte);
        }
    }

    fn read(&mut self, reader: &mut BitReader<Lsb>) -> Result<u8, Damage> {
        let number = read_phased(reader, self.letters.len() as u32 + 1) as usize;
        if number == self.letters.len() && number < BYTES {
            self.letters.push(reader.read(8) as u8);
        }
        self.letters.get(number).copied().ok_or(Damage::UndefinedCode)
    }
}

fn encode(mut bytes: &[u8], tuning: Tuning, writer: &mut BitWriter<Lsb>) {
    writer.write(tuning.code_width.get().into(), 8);
    let mut table = Table::<Lru>::new(tuning.code_width, bytes.len());
    let (mut node, mut alphabet) = (ROOT, Alphabet::new());
    while let Some(&byte) = bytes.split_off_first() {
        // The last byte ends its pair in any case.
        if let Some(child) = table.trie.child(node, byte).filter(|_| !bytes.is_empty()) {
            node = child;
            continue;
        }
        write_phased(writer, node - ROOT, table.code_count() - ROOT);
        alphabet.write(byte, writer);
        if let Some(reserved) = table.reserve(node) {
            table.complete(reserved, byte);
        }
        node = ROOT;
    }
}

fn decode(payload: &[u8], block: Block) -> Result<(), Damage> {
    let ((width, mut reader), mut room) = (read_width(payload)?, block.bytes());
    let mut table = Table::<Lru>::new(width, room.len());
    let mut alphabet = Alphabet::new();
    loop {
        let node = ROOT + read_phased(&mut reader, table.code_count() - ROOT);
        let byte = alphabet.read(&mut reader)?;
        // The root's byte makes the spelling as long as the pair.
        let len = table.trie.spell(node, room)?;
        room.copy_within(1..len, 0);
        room[len - 1] = byte;
        room = &mut room[len..];
        if room.is_empty() {
            return Ok(());
        }
        if let Some(reserved) = table.reserve(node) {
            table.complete_checked(reserved, byte)?;
        }
    }
}
