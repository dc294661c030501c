//! Turns a call that pulls its input and pushes its output inside out, by running it on a thread.
//!
//! Only bytes cross over, so the caller's own reader and writer stay on the caller's thread.

use std::io::{self, Read, Write};
use std::sync::mpsc::{Receiver, Sender, channel, sync_channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::guarded;
use crate::error::{Error, Result};
use crate::io::{reader_from, writer_from};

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
            let report = |event| reporter.send(event).or(Err(io::ErrorKind::BrokenPipe));
            let mut reader = reader_from(move || {
                report(Event::NeedsInput)?;
                Ok(arrivals.recv().or(Err(io::ErrorKind::BrokenPipe))?)
            });
            let mut writer = writer_from(|bytes| {
                let piece = &bytes[..bytes.len().min(PIECE_LEN)];
                Ok(report(Event::Output(piece.to_vec())).map(|()| piece.len())?)
            });
            let _ = report(Event::Finished(guarded(|| call(&mut reader, &mut writer))));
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
