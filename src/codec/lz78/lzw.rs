//! Welch's LZW: code the longest phrase in the table, and add it with the byte that follows.

use super::coder::Coder;
use super::policy::Policy;
use super::read_width;
use super::table::{Reserved, Table};
use crate::bits::{BitWriter, Lsb};
use crate::codec::Block;
use crate::cpu;
use crate::error::Damage;
use crate::settings::Settings;

pub fn encode<P: Policy, C: Coder>(bytes: &[u8], settings: &Settings, writer: &mut BitWriter<Lsb>) {
    writer.write(settings.code_width.get().into(), 8);
    let (mut table, mut coder) = (Table::<P>::new(settings.code_width, bytes.len()), C::new());
    let (mut sink, mut position) = (C::sink(writer), 0);
    cpu::dispatch(
        #[inline(always)]
        || {
            while position < bytes.len() {
                let (code, len) = table.trie.longest_match(&bytes[position..]);
                coder.write(
                    &mut sink,
                    code,
                    table.code_count(),
                    bytes[position],
                    &bytes[..position],
                );
                position += len;
                let reserved = table.reserve(code);
                coder.learn(code, &bytes[..position], len, reserved, &table.trie);
                if let (Some(reserved), Some(&next)) = (reserved, bytes.get(position)) {
                    table.complete(reserved, next);
                }
            }
        },
    );
    C::finish(sink);
}

pub fn decode<P: Policy, C: Coder>(payload: &[u8], block: Block) -> Result<(), Damage> {
    let ((width, reader), bytes) = (read_width(payload)?, block.bytes());
    let (mut table, mut coder) = (Table::<P>::new(width, bytes.len()), C::new());
    let (mut source, mut position, mut previous) = (C::source(reader), 0, 0);
    let mut reserved: Option<Reserved> = None;
    cpu::dispatch(
        #[inline(always)]
        || {
            while position < bytes.len() {
                let code = coder.read(&mut source, table.code_count(), &bytes[..position])?;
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
                coder.learn(code, &bytes[..position], len, reserved, &table.trie);
            }
            Ok(())
        },
    )
}

#[cfg(test)]
mod tests {
    use super::super::policy::Lru;
    use super::*;
    use crate::settings::CodeWidth;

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
