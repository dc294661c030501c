//! DEFLATE, by RFC 1951.

mod alphabet;
mod block;
mod encoder;
mod fast;
mod header;
mod inflate;
mod refine;
mod split;
mod tables;
mod tokens;

pub use alphabet::Dialect;
pub use encoder::{Deflater, Ending};
pub use inflate::{Inflater, Pause, Window};
