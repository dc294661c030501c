//! Turns a call that pulls its input and pushes its output inside out, by running it on a thread.
//!
//! Only bytes cross over, so the caller's own reader and writer stay on the caller's thread.

use std::io::{self, Read, Write};
use std::sync::mpsc::{Receiver, Sender, SyncSender, channel, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::guarded;
use crate::error::{Error, Result};

/// The most output that one event carries.
const PIECE_LEN: usize = 256 << 10;

/// What the call wants or has.
pub enum Event<T> {
    NeedsInput,
    Output(Vec<u8>),
    Finished(Result<T>),
}

/// The caller's end. Dropping it makes the call fail, which ends the thread.
pub struct Bridge<T> {
    /// The mutex is never locked. It only makes the adapters `Sync`.
    events: Mutex<Receiver<Event<T>>>,
    input: Sender<Vec<u8>>,
}

impl<T: Send + 'static> Bridge<T> {
    pub fn start(
        call: impl FnOnce(&mut (dyn Read + Send), &mut (dyn Write + Send)) -> Result<T> + Send + 'static,
    ) -> io::Result<Self> {
        let ((reporter, events), (input, arrivals)) = (sync_channel(2), channel());
        thread::Builder::new().spawn(move || {
            let mut reader =
                FarReader { reporter: reporter.clone(), arrivals, piece: io::Cursor::default() };
            let result = guarded(|| call(&mut reader, &mut FarWriter(reporter.clone())));
            let _ = reporter.send(Event::Finished(result));
        })?;
        Ok(Self { events: Mutex::new(events), input })
    }

    pub fn next_event(&mut self) -> Event<T> {
        let events = self.events.get_mut().unwrap_or_else(PoisonError::into_inner);
        events.recv().unwrap_or(Event::Finished(Err(Error::Internal)))
    }

    /// Answers [`Event::NeedsInput`]. No bytes mean the end.
    pub fn supply(&self, bytes: Vec<u8>) {
        // If the call is over, its last event says why.
        let _ = self.input.send(bytes);
    }
}

struct FarReader<T> {
    reporter: SyncSender<Event<T>>,
    arrivals: Receiver<Vec<u8>>,
    piece: io::Cursor<Vec<u8>>,
}

impl<T> Read for FarReader<T> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.piece.position() == self.piece.get_ref().len() as u64 {
            self.reporter.send(Event::NeedsInput).map_err(|_| io::ErrorKind::BrokenPipe)?;
            self.piece =
                io::Cursor::new(self.arrivals.recv().map_err(|_| io::ErrorKind::BrokenPipe)?);
        }
        self.piece.read(buffer)
    }
}

struct FarWriter<T>(SyncSender<Event<T>>);

impl<T> Write for FarWriter<T> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_LEN)];
        self.0.send(Event::Output(piece.to_vec())).map_err(|_| io::ErrorKind::BrokenPipe)?;
        Ok(piece.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
