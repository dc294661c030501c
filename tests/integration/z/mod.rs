//! The .Z format.

mod joins;
mod oracle;
mod round_trip;
pub mod streams;
mod tools;
