//! Checks that the bytes written decode to the original.
//!
//! They go to the ordinary decoder as they go to the file, which is not read back: some file
//! systems forbid that, and by then the data would be cold. The original is read a second time.

use std::io::{self, Cursor, Read, Write};
use std::mem;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use anyhow::{Context, Result, anyhow, ensure};

use super::staged::Staged;
use crate::cli::report::outcome::Outcome;
use crate::options::Options;
use crate::pipeline::{Placement, Scope, scope};
use crate::settings::Threads;
use crate::stream::decompress;

const FAILED: &str = "the output failed verification";
/// An output of less than this is decoded when it is whole, which is quicker than a thread.
const HELD_LEN: usize = 32 << 10;
const PIECE_LEN: usize = 64 << 10;
/// The decoder shares the cores with the encoder, so it may fall behind for a while.
const QUEUED_PIECES: usize = 32;

/// Lets `encode` write the `staged` file. Returns its result, and whether that decodes to
/// `original`.
pub fn write_verified<T>(
    staged: &Staged,
    original: impl Read + Send,
    threads: Threads,
    encode: impl FnOnce(&mut (dyn Write + Send)) -> Outcome<T>,
) -> Outcome<(T, Result<()>)> {
    let original = Mutex::new(original);
    // Decoding is at least three times as fast as encoding.
    let check = |compressed: &mut (dyn Read + Send)| {
        verify(compressed, &mut *original.lock().or(Err(anyhow!(FAILED)))?, threads.share(3))
    };
    scope(|scope| {
        let mut tee =
            Tee { staged, written: 0, check: &check, scope, state: State::Held(Vec::new()) };
        let result = encode(&mut tee)?;
        Ok((result, tee.finish()))
    })
}

type Check<'a> = dyn Fn(&mut (dyn Read + Send)) -> Result<()> + Sync + 'a;

struct Tee<'scope, 'env> {
    staged: &'env Staged,
    written: u64,
    check: &'env Check<'env>,
    scope: &'scope Scope<'env>,
    state: State,
}

enum State {
    Held(Vec<u8>),
    Decoding(SyncSender<Vec<u8>>, Receiver<Result<()>>),
    /// No thread could be had, so the file is read back after all, through a handle of its own.
    PutOff,
}

impl Tee<'_, '_> {
    fn pass_on(&mut self, bytes: &[u8]) {
        match &mut self.state {
            State::Held(held) if held.len() + bytes.len() < HELD_LEN => held.extend(bytes),
            State::Held(held) => {
                let ((sender, pieces), check) = (sync_channel(QUEUED_PIECES), self.check);
                let mut queue = Queue { pieces, current: Cursor::new(mem::take(held)) };
                let (reporter, verdict) = sync_channel(1);
                let started = self.scope.spawn(Placement::default().for_new_thread(0), move |_| {
                    _ = reporter.send(check(&mut queue))
                });
                self.state = started.map_or(State::PutOff, |()| State::Decoding(sender, verdict));
                self.pass_on(bytes);
            }
            // If the decoder has given up, it says why in the end.
            State::Decoding(sender, _) => {
                let _ = bytes.chunks(PIECE_LEN).try_for_each(|piece| sender.send(piece.into()));
            }
            State::PutOff => {}
        }
    }

    fn finish(self) -> Result<()> {
        match self.state {
            State::Held(held) => (self.check)(&mut &held[..]),
            State::Decoding(sender, verdict) => {
                drop(sender);
                verdict.recv().unwrap_or_else(|_| Err(anyhow!(FAILED)))
            }
            State::PutOff => (self.check)(&mut self.staged.reopen().context(FAILED)?),
        }?;
        let len = self.staged.file.metadata().context(FAILED)?.len();
        ensure!(
            len == self.written,
            "{FAILED}: it has {len} bytes, and {} were written",
            self.written
        );
        Ok(())
    }
}

impl Write for Tee<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = (&self.staged.file).write(bytes)?;
        self.written += len as u64;
        self.pass_on(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

struct Queue {
    pieces: Receiver<Vec<u8>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Queue {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            self.current = Cursor::new(self.pieces.recv().unwrap_or_default());
        }
        self.current.read(buffer)
    }
}

/// Decodes `compressed`, and compares every byte with `original`.
pub fn verify(
    compressed: impl Read + Send,
    original: impl Read + Send,
    threads: Threads,
) -> Result<()> {
    let mut comparer = Comparer { original, expected: Vec::new() };
    let options = Options { threads, ..Options::default() };
    let summary = decompress(compressed, &mut comparer, &options).context(FAILED)?;
    ensure!(summary.warnings.is_empty() && comparer.original.read(&mut [0])? == 0, FAILED);
    Ok(())
}

struct Comparer<R> {
    original: R,
    expected: Vec<u8>,
}

impl<R: Read> Write for Comparer<R> {
    fn write(&mut self, decoded: &[u8]) -> io::Result<usize> {
        let decoded = &decoded[..decoded.len().min(PIECE_LEN)];
        self.expected.resize(decoded.len().max(self.expected.len()), 0);
        let expected = &mut self.expected[..decoded.len()];
        self.original.read_exact(expected)?;
        if expected == decoded {
            Ok(decoded.len())
        } else {
            Err(io::Error::other("the data differs"))
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::compress;

    #[test]
    fn only_the_very_same_bytes_pass() {
        let (options, mut packed) = (Options::default(), Vec::new());
        compress(&b"abcabcabc"[..], &mut packed, &options).unwrap();
        let passes = |original: &[u8]| verify(&packed[..], original, Threads::ONE).is_ok();
        assert!(passes(b"abcabcabc"));
        assert!(!passes(b"abcabcabd") && !passes(b"abcabcab") && !passes(b"abcabcabca"));
    }
}
