//! Storer's "all prefixes": adds the previous phrase followed by each prefix of the current one.

use super::shared::lz78::eager::{Growth, Phrase, Table, decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Lzap>, decode: decode::<Lzap> };

struct Lzap;

impl Growth for Lzap {
    fn on_phrase(table: &mut Table, text: &[u8], previous: Phrase) {
        table.add_prefixes(&text[previous.start..], previous.end - previous.start + 1);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::methods::shared::lz78::eager::tests::codes;

    #[test]
    fn adds_every_prefix() {
        // a b ab adds ab, ba and bab; then come ba, which adds abb and abba, and abb.
        assert_eq!(codes::<Lzap>("ababbaabb", "ab"), [1, 2, 3, 4, 6]);
    }
}
