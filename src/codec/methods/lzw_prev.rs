//! Besides LZW's entry, adds that with the byte before it in front.

use super::shared::lz78::eager::{Growth, Phrase, Table, decode, encode};
use crate::codec::BlockCodec;

pub const CODEC: BlockCodec = BlockCodec { encode: encode::<Previous>, decode: decode::<Previous> };

struct Previous;

impl Growth for Previous {
    const WAITING: u32 = 2;

    fn on_first_byte(table: &mut Table, text: &[u8], previous: Phrase) {
        table.add(&text[previous.start..]);
        if let Some(start) = previous.start.checked_sub(1) {
            table.add(&text[start..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::methods::shared::lz78::eager::tests::codes;

    #[test]
    fn gives_the_published_codes() {
        let expected = [5, 2, 3, 3, 2, 1, 8, 14, 17, 16, 4, 4, 15, 28, 5, 25];
        assert_eq!(codes::<Previous>("wabba wabba wabba woo woo woo", " abow"), expected);
    }
}
