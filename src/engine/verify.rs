//! Checks that the bytes written decode to the original.
//!
//! They go to the ordinary decoder as they go to the file, which is not read back: some file
//! systems forbid that, and by then the data would be cold. The original is read a second time.

use std::fs::File;
use std::io::{self, Read, Write};
use std::mem;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::{self, ThreadId};

use super::job::Job;
use crate::error::{Error, Warning};
use crate::io::{reader_from, writer_from};
use crate::pipeline::{Placement, Scope, linger_until, lock, scope};

/// An output of fewer bytes than this is decoded once it is whole, which is quicker than starting a
/// thread.
const HELD_LEN: usize = 24 << 10;
/// A piece for the decoder is at most this fraction of the output so far, and at most
/// `MAX_PIECE_LEN` bytes. Each piece wakes the decoder, which may take an encoder's core and cache,
/// so larger pieces are faster.
const PIECES_PER_OUTPUT: u64 = 32;
const MAX_PIECE_LEN: u64 = 512 << 10;
/// How many pieces may wait for the decoder. It shares its core with an encoder, and a long queue
/// lets both run without waiting.
const QUEUED_PIECES: usize = 32;
const COMPARED_LEN: usize = 64 << 10;
/// The numbers of the two threads, for their placement.
const WRITER: usize = 0;
const DECODER: usize = 1;
/// Where encoders take shorter turns at writing than so many pieces, moving the decoder does not pay.
const LONG_TURN: usize = 4;

impl Job {
    /// Lets `encode` write to `file`. Returns its result, and whether the bytes decode to `original`.
    ///
    /// `reopen` opens the file for reading. It is needed only if no thread can be started.
    pub fn write_verified<T, E>(
        &self,
        (file, reopen): (&File, &(dyn Fn() -> io::Result<File> + Sync)),
        original: impl Read + Send,
        encode: impl FnOnce(&mut (dyn Write + Send)) -> Result<T, E>,
    ) -> Result<(T, io::Result<()>), E> {
        // Decoding is at least three times as fast as encoding.
        let (job, original) =
            (Job { threads: self.threads.share(3), ..Job::default() }, Mutex::new(original));
        let check =
            |compressed: &mut (dyn Read + Send)| job.verify(compressed, &mut *lock(&original));
        let placement = Mutex::default();
        scope(|scope| {
            let mut tee = Tee {
                file,
                written: 0,
                check: &check,
                placement: &placement,
                turns: (thread::current().id(), 0),
                scope,
                held: Vec::new(),
                state: State::Waiting,
            };
            Ok((encode(&mut tee)?, tee.finish(reopen)))
        })
    }

    /// Decodes `compressed`, and compares every byte with `original`.
    pub fn verify(
        &self,
        compressed: impl Read + Send,
        mut original: impl Read + Send,
    ) -> io::Result<()> {
        let (mut buffer, differs) = (Vec::new(), || io::Error::other("the data differs"));
        let comparer = writer_from(|decoded| {
            let len = decoded.len().min(COMPARED_LEN);
            buffer.resize(len.max(buffer.len()), 0);
            original.read_exact(&mut buffer[..len])?;
            if buffer[..len] == decoded[..len] { Ok(len) } else { Err(differs()) }
        });
        let job = Job { threads: self.threads, ..Job::default() };
        let warnings = job.decompress(compressed, comparer)?.warnings;
        // Sound codes can look like a join by chance, and the comparison has shown that these are none.
        let is_harmless = |warning| matches!(warning, Warning::PossibleJoin { .. });
        let is_same = warnings.into_iter().all(is_harmless) && original.read(&mut [0])? == 0;
        if is_same { Ok(()) } else { Err(differs()) }
    }
}

type Check<'a> = dyn Fn(&mut (dyn Read + Send)) -> io::Result<()> + Sync + 'a;

/// Writes to the file and to the decoder.
struct Tee<'scope, 'env> {
    file: &'env File,
    written: u64,
    check: &'env Check<'env>,
    /// Keeps the decoder off the core of the encoder that writes, since the others wait for that one.
    placement: &'env Mutex<Placement>,
    /// Who has passed on the latest pieces, and how many.
    turns: (ThreadId, usize),
    scope: &'scope Scope<'env>,
    /// What the decoder has not been given yet.
    held: Vec<u8>,
    state: State,
}

enum State {
    Waiting,
    Decoding(SyncSender<Vec<u8>>, Receiver<io::Result<()>>),
    /// No thread could be had, so the file is read back after all, through a handle of its own.
    PutOff,
}

impl Tee<'_, '_> {
    fn pass_on(&mut self, bytes: &[u8]) {
        self.held.extend(bytes);
        if matches!(self.state, State::Waiting) && self.held.len() >= HELD_LEN {
            self.state = self.start_decoder().unwrap_or(State::PutOff);
        }
        match &self.state {
            // If the decoder has given up, it says why in the end.
            State::Decoding(sender, _)
                if self.held.len() as u64
                    >= MAX_PIECE_LEN.min(self.written / PIECES_PER_OUTPUT) =>
            {
                let writer = thread::current().id();
                let turns = if self.turns.0 == writer { self.turns.1 + 1 } else { 0 };
                self.turns = (writer, turns);
                match turns {
                    ..LONG_TURN => lock(self.placement).forget(WRITER),
                    _ => lock(self.placement).settle(WRITER),
                }
                let next = Vec::with_capacity(self.held.capacity());
                let _ = sender.send(mem::replace(&mut self.held, next));
            }
            State::PutOff => self.held.clear(),
            _ => {}
        }
    }

    fn start_decoder(&self) -> io::Result<State> {
        let ((sender, pieces), (reporter, verdict)) =
            (sync_channel(QUEUED_PIECES), sync_channel(1));
        let (check, placement) = (self.check, self.placement);
        let mut queue = reader_from(move || {
            let piece = pieces.recv().unwrap_or_default();
            lock(placement).settle(DECODER);
            Ok(piece)
        });
        let vacant = lock(placement).for_new_thread(WRITER);
        self.scope.spawn(vacant, move |_| _ = reporter.send(check(&mut queue)))?;
        Ok(State::Decoding(sender, verdict))
    }

    fn finish(self, reopen: &dyn Fn() -> io::Result<File>) -> io::Result<()> {
        match self.state {
            State::Waiting => (self.check)(&mut &self.held[..]),
            State::Decoding(sender, verdict) => {
                let _ = sender.send(self.held);
                drop(sender);
                let mut early = None;
                linger_until(|| verdict.try_recv().map(|verdict| early = Some(verdict)).is_ok());
                early.or_else(|| verdict.recv().ok()).unwrap_or_else(|| Err(Error::Internal.into()))
            }
            State::PutOff => (self.check)(&mut reopen()?),
        }?;
        match self.file.metadata()?.len() {
            len if len == self.written => Ok(()),
            len => Err(io::Error::other(format!(
                "it has {len} bytes, and {} were written",
                self.written
            ))),
        }
    }
}

impl Write for Tee<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.file.write(bytes)?;
        self.written += len as u64;
        self.pass_on(&bytes[..len]);
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Method, Options, compress};

    #[test]
    fn only_the_very_same_bytes_pass() {
        let (options, mut packed) = (Options::default(), Vec::new());
        compress(&b"abcabcabc"[..], &mut packed, &options).unwrap();
        let passes = |original: &[u8]| Job::default().verify(&packed[..], original).is_ok();
        assert!(passes(b"abcabcabc"));
        assert!(!passes(b"abcabcabd") && !passes(b"abcabcab") && !passes(b"abcabcabca"));
    }

    #[test]
    fn a_wrong_byte_from_the_encoder_is_caught_wherever_it_is() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (len, method) in [(900, Method::Lzw), (900_000, Method::Lzw), (900_000, Method::Gzip)] {
            let (plain, mut packed): (Vec<_>, _) =
                ((0..len).map(|_| rng.u8(..16)).collect(), Vec::new());
            compress(&plain[..], &mut packed, &Options::new(method)).unwrap();
            for wrong in [None, Some(12), Some(packed.len() / 2), Some(packed.len() - 2)] {
                let mut written = packed.clone();
                wrong.into_iter().for_each(|at| written[at] ^= 1);
                let file = tempfile::NamedTempFile::new().unwrap();
                let encode = |writer: &mut (dyn Write + Send)| {
                    written.chunks(5000).try_for_each(|piece| writer.write_all(piece))
                };
                let outcome = Job::default().write_verified(
                    (file.as_file(), &|| file.reopen()),
                    &plain[..],
                    encode,
                );
                assert!(
                    outcome.is_ok_and(|((), verdict)| verdict.is_ok() == wrong.is_none()),
                    "{len} {wrong:?}"
                );
            }
        }
    }
}
