//! [`Read`](std::io::Read) and [`Write`](std::io::Write) adapters. They feed an input, and step a
//! codec over it.

mod decoder;
mod encoder;
mod source;
mod stepper;

pub use decoder::Decoder;
pub use encoder::Encoder;
