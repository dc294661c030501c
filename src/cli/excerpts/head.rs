//! Tells from the start of the data whether its lines can be found by line feeds.

use std::io::{self, Read, Write};
use std::num::NonZeroUsize;

use rzcompress::{Decoder, Options};

/// How many bytes are looked at. A first line of this length is not yet taken for a lack of line feeds
/// unless it has a carriage return.
const HEAD_LEN: usize = 16 << 10;
/// Where a tar header has its magic.
const TAR_MAGIC: (usize, &[u8]) = (257, b"ustar");

#[derive(Default)]
pub struct Head(Vec<u8>);

/// Passes data on, and keeps its start.
pub struct Keeping<'a>(&'a mut Head, &'a mut (dyn Write + Send));

impl Head {
    /// For a `writer` that gets the data from its start.
    pub fn before<'a>(&'a mut self, writer: &'a mut (dyn Write + Send)) -> Keeping<'a> {
        self.0.clear();
        Keeping(self, writer)
    }

    /// Decodes the start of a `file`, unless that has been seen. Damage there does not concern an
    /// excerpt from elsewhere.
    pub fn fill_from(&mut self, file: impl Read) {
        if self.0.is_empty()
            && let Ok(decoder) = Decoder::new(file, &Options::default().threads(NonZeroUsize::MIN))
        {
            _ = decoder.take(HEAD_LEN as u64).read_to_end(&mut self.0);
        }
    }

    /// Why the lines will not be what the user expects.
    pub fn fault(&self) -> Option<&'static str> {
        let (head, pairs) = (&self.0[..], self.0.as_chunks::<2>().0);
        let zeros = |side: usize| pairs.iter().filter(|pair| pair[side] == 0).count();
        let is_utf16 = matches!(head, [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..]) && head.contains(&0)
            || pairs.len() >= 8
                && zeros(0).min(zeros(1)) == 0
                && 2 * zeros(0).max(zeros(1)) > pairs.len();
        if head.get(TAR_MAGIC.0..).is_some_and(|rest| rest.starts_with(TAR_MAGIC.1))
            && head.contains(&0)
        {
            Some(
                "holds a tar archive, whose headers count as text here; -xc gives only the data of its files",
            )
        } else if is_utf16 {
            Some(
                "is UTF-16, whose characters are cut at the bytes of line feeds; convert it to UTF-8 first",
            )
        } else if head.trim_ascii_end().contains(&b'\r')
            && !head.contains(&b'\n')
            && !head.contains(&0)
        {
            Some(
                "has carriage returns but no line feed at its start, and only a line feed ends a line",
            )
        } else {
            None
        }
    }
}

impl Write for Keeping<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let Head(head) = self.0;
        head.extend(&bytes[..bytes.len().min(HEAD_LEN - head.len())]);
        self.1.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.1.flush()
    }
}
