//! Welch's LZW: code the longest phrase in the table, and add it with the byte that follows.

use super::coder::{Coder, Step};
use super::policy::Policy;
use super::read_width;
use super::table::{Reserved, Table};
use crate::bits::{BitWriter, Lsb};
use crate::codec::Block;
use crate::codec::params::Tuning;
use crate::cpu;
use crate::error::Damage;

/// How many steps the parse runs ahead of the coder. Each then has the cache to itself for a while,
/// and the coder can prefetch what it will need.
const STEPS_AHEAD: usize = 1 << 16;

pub fn encode<P: Policy, C: Coder>(bytes: &[u8], tuning: Tuning, writer: &mut BitWriter<Lsb>) {
    writer.write(tuning.code_width.get().into(), 8);
    let (mut table, mut coder) = (Table::<P>::new(tuning.code_width, bytes.len()), C::new());
    let (mut sink, mut steps, mut start) = (C::sink(writer), Vec::new(), 0);
    cpu::dispatch!(|| {
        while start < bytes.len() {
            let (code, len) = table.trie.longest_match(&bytes[start..]);
            let (count, end, reserved) = (table.code_count(), start + len, table.reserve(code));
            if let (Some(reserved), Some(&next)) = (reserved, bytes.get(end)) {
                table.complete(reserved, next);
            }
            steps.push(Step { code, count, start, end, reserved });
            if steps.len() == STEPS_AHEAD || end == bytes.len() {
                coder.write(&mut sink, &steps, bytes);
                steps.clear();
            }
            start = end;
        }
    });
    C::finish(sink);
}

pub fn decode<P: Policy, C: Coder>(payload: &[u8], block: Block) -> Result<(), Damage> {
    let ((width, reader), bytes) = (read_width(payload)?, block.bytes());
    let (mut table, mut coder) = (Table::<P>::new(width, bytes.len()), C::new());
    let (mut source, mut position, mut previous) = (C::source(reader), 0, 0);
    let mut reserved: Option<Reserved> = None;
    cpu::dispatch!(|| {
        while position < bytes.len() {
            let count = table.code_count();
            let code = coder.read(&mut source, count, &bytes[..position])?;
            // If the code names the entry in the making, that begins like the previous phrase.
            if let Some(entry) = reserved.take_if(|entry| entry.node == code) {
                table.complete_checked(entry, bytes[previous])?;
            }
            let len = table.trie.spell(code, &mut bytes[position..])?;
            if let Some(entry) = reserved {
                table.complete_checked(entry, bytes[position])?;
            }
            (previous, position) = (position, position + len);
            reserved = table.reserve(code);
            coder.learn(&Step { code, count, start: previous, end: position, reserved }, bytes);
        }
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::super::policy::Lru;
    use super::*;
    use crate::codec::params::CodeWidth;

    #[test]
    fn parses_the_textbook_example() {
        let (mut table, mut rest) = (Table::<Lru>::new(CodeWidth(9), 16), "abacabadabacabae");
        let mut phrases = Vec::new();
        while !rest.is_empty() {
            let (code, len) = table.trie.longest_match(rest.as_bytes());
            phrases.push(&rest[..len]);
            rest = &rest[len..];
            let reserved = table.reserve(code).unwrap();
            table.complete(reserved, rest.bytes().next().unwrap_or(0));
        }
        assert_eq!(phrases.join(" "), "a b a c ab a d aba ca ba e");
    }
}
