//! The flags as they are typed. `lexer` reads them in one pass, and each writes into `Args`.

pub mod args;
pub mod encoding;
pub mod excerpt;
pub mod flag;
pub mod help;
pub mod lexer;
mod ours;
pub mod values;
