//! All that is public. The adapters feed an input, and step a codec over it.

mod calls;
mod decoder;
mod encoder;
mod feeder;
mod options;
mod seek_decoder;
mod stepper;

pub use calls::{compress, decompress, read_entries};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use options::Options;
pub use seek_decoder::SeekDecoder;

pub use crate::archive::{Entry, EntryKind, Interest, Visitor};
pub use crate::codec::params::{CodeWidth, Level, TablePolicy, WordSize};
pub use crate::engine::methods::Method;
pub use crate::error::{Damage, Error, Warning};
pub use crate::format::Format;
pub use crate::format::shared::Summary;
