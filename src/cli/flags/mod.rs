//! The flags as they are typed. `lexer` reads them in one pass, and each writes into `Args`.

mod args;
mod encoding;
pub mod excerpt;
pub mod flag;
pub mod help;
pub mod lexer;
mod ours;
pub mod values;

pub use args::{Args, Topic};
pub use encoding::CodePage;
pub use excerpt::{Excerpt, Start, Unit};
pub use lexer::{read, words_in};
