//! Miller and Wegman: adds the previous phrase followed by the current one.

use super::shared::lz78::eager::{Code, Growth, Phrase, Table, decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Lzmw>, decode: decode::<Lzmw> };

struct Lzmw;

impl Growth for Lzmw {
    fn on_phrase(table: &mut Table, text: &[u8], previous: Phrase) {
        table.add(&text[previous.start..]);
    }

    /// The table lacks the prefixes of its phrases, so the walk goes on, and comes back.
    fn parse(table: &Table, bytes: &[u8]) -> (Code, usize) {
        table
            .prefixes(bytes)
            .filter_map(|(code, len)| Some((code?, len)))
            .last()
            .expect("a single byte")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::methods::shared::lz78::eager::tests::codes;

    #[test]
    fn phrases_grow_like_fibonacci_numbers() {
        // Of 1, 1, 2, 3, 5 and 8 letters.
        assert_eq!(codes::<Lzmw>(&"a".repeat(20), "a"), [1, 1, 2, 3, 4, 5]);
    }
}
