//! `--max-output` for an excerpt. What is decoded only to be passed over does not count.

use std::io::{self, Write};

use rzcompress::internal::Output;

/// A write past the limit fails with an error that wraps the library's.
pub struct Limited<'a>(pub Output<'a>);

impl Write for Limited<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(self.0.flush()?)
    }
}
