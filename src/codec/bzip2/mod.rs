//! The bzip2 pipeline for one block: runs, the Burrows-Wheeler transform, move-to-front, zero runs,
//! and up to six Huffman codes that take turns.

mod decode;
mod encode;
mod mtf;
mod runs;
mod tables;

pub use decode::Decoder;
pub use encode::Encoder;
pub use runs::{RUN_LOOKAHEAD, expand_runs, shorten_runs};

/// The most bytes that a block holds once its runs are shortened: what 1 MiB can become. The bzip2
/// format has a lower limit of its own.
pub const MAX_BLOCK_LEN: usize = (1 << 20) / 4 * 5;

/// The two digits in which runs of the front byte are counted. Any other symbol `n + 1` is place
/// `n` in the list.
const RUN_A: u16 = 0;
const RUN_B: u16 = 1;
/// The two digits, 255 other places, and the end of the block.
const MAX_SYMBOLS: usize = 258;
/// How many symbols share a choice of table.
const GROUP_LEN: usize = 50;
const MAX_TABLES: usize = 6;
const MAX_CODE_LEN: u8 = 20;
