//! DEFLATE, by RFC 1951.

mod alphabet;
mod block;
mod codebook;
mod encoder;
mod fast;
mod guess;
mod header;
mod inflate;
mod interleaved;
mod noise;
mod ranked;
mod refine;
mod search;
mod sequence;
mod split;
mod stream;
mod tables;
mod target;
mod tokens;
mod window;

pub use alphabet::Dialect;
pub use encoder::{Deflater, Ending};
pub use guess::{Chain, Guesses};
pub use inflate::{Inflater, Pause};
pub use search::{
    Recognized, find_block_start, find_last_flush, may_start_fixed_block, recognize_block,
};
pub use stream::{Checkpoint, Inflation, inflate_both};
pub use window::{SymbolicWindow, Window};
