//! DEFLATE, by RFC 1951.

mod alphabet;
mod block;
mod codebook;
mod encoder;
mod fast;
mod guess;
mod header;
mod inflate;
mod ranked;
mod refine;
mod split;
mod tables;
mod target;
mod tokens;
mod window;

pub use alphabet::Dialect;
pub use encoder::{Deflater, Ending};
pub use guess::{Guess, find_block_start, find_last_flush};
pub use inflate::{Inflater, Pause};
pub use target::Sequence;
pub use window::{Sequel, Window};
