//! Shrink: LZW whose codes widen on request, and whose table is cleared of its leaves only.

use crate::bits::{BitReader, Lsb};
use crate::error::Damage;

const ESCAPE: usize = 256;
const MAX_WIDTH: u32 = 13;
const CODES: usize = 1 << MAX_WIDTH;

/// A freed entry keeps its contents until it is reused: it may be the prefix of the next one.
#[derive(Clone, Copy)]
struct Entry {
    prefix: u16,
    byte: u8,
    is_free: bool,
}

pub struct Unshrinker {
    entries: Vec<Entry>,
    /// No entry below this is free.
    next: usize,
    width: u32,
    /// The last code, and the first byte of its phrase.
    previous: Option<(u16, u8)>,
}

impl Unshrinker {
    pub fn new() -> Self {
        let entry = |code| Entry { prefix: 0, byte: code as u8, is_free: code > ESCAPE };
        Self {
            entries: (0..CODES).map(entry).collect(),
            next: ESCAPE + 1,
            width: 9,
            previous: None,
        }
    }

    pub fn step(
        &mut self,
        reader: &mut BitReader<Lsb>,
        output: &mut Vec<u8>,
    ) -> Result<(), Damage> {
        let code = reader.read(self.width) as usize;
        if code == ESCAPE {
            match reader.read(self.width) {
                1 if self.width < MAX_WIDTH => self.width += 1,
                2 => self.free_leaves(),
                _ => return Err(Damage::UndefinedCode),
            }
            return Ok(());
        }
        // If this code names the entry that it completes, that entry ends with the first byte of
        // the last phrase.
        self.next += self.entries[self.next..].iter().take_while(|entry| !entry.is_free).count();
        let new = self.previous.filter(|_| self.next < CODES);
        if let Some((prefix, byte)) = new {
            self.entries[self.next] = Entry { prefix, byte, is_free: false };
        }
        let first = self.spell(code, output)?;
        if new.is_some() {
            self.entries[self.next].byte = first;
        }
        self.previous = Some((code as u16, first));
        Ok(())
    }

    /// Appends the phrase of `code`, and returns its first byte. Reused entries can form a circle.
    fn spell(&self, mut code: usize, output: &mut Vec<u8>) -> Result<u8, Damage> {
        let start = output.len();
        if self.entries[code].is_free {
            return Err(Damage::UndefinedCode);
        }
        while output.len() - start < CODES {
            output.push(self.entries[code].byte);
            if code < ESCAPE {
                output[start..].reverse();
                return Ok(code as u8);
            }
            code = self.entries[code].prefix.into();
        }
        Err(Damage::UndefinedCode)
    }

    fn free_leaves(&mut self) {
        let (mut is_prefix, entries) = ([false; CODES], &mut self.entries[ESCAPE + 1..]);
        entries
            .iter()
            .filter(|entry| !entry.is_free)
            .for_each(|entry| is_prefix[usize::from(entry.prefix)] = true);
        entries
            .iter_mut()
            .zip(&is_prefix[ESCAPE + 1..])
            .for_each(|(entry, is_prefix)| entry.is_free |= !is_prefix);
        self.next = ESCAPE + 1;
    }
}
