//! The .Z format.

mod oracle;
mod round_trip;
pub mod streams;
mod tools;
