//! Readers and writers that are made from a function.

use std::io::{self, Cursor, Read, Write};

/// A writer that calls `write`, and has nothing to flush.
pub fn writer_from(write: impl FnMut(&[u8]) -> io::Result<usize>) -> impl Write {
    struct Writer<F>(F);

    impl<F: FnMut(&[u8]) -> io::Result<usize>> Write for Writer<F> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    Writer(write)
}

/// A reader of the pieces that `next` gives. An empty piece is the end.
pub fn reader_from(next: impl FnMut() -> io::Result<Vec<u8>>) -> impl Read {
    struct Reader<F>(F, Cursor<Vec<u8>>);

    impl<F: FnMut() -> io::Result<Vec<u8>>> Read for Reader<F> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let Self(next, piece) = self;
            if piece.position() == piece.get_ref().len() as u64 {
                *piece = Cursor::new(next()?);
            }
            piece.read(buffer)
        }
    }

    Reader(next, Cursor::default())
}
