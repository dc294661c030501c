//! [`Read`] and [`Write`] adapters. Each runs [`compress`] or [`decompress`] on a thread of its
//! own.

use std::fmt;
use std::io::{self, Read};

use crate::error::{Result, Warning};
use crate::options::Options;
use crate::pipeline::{Bridge, Event};
use crate::stream::decompress;
use crate::summary::Summary;

/// Input crosses to the other thread in pieces of up to this size.
const PIECE_LEN: usize = 128 << 10;

/// A call under way.
struct Call {
    bridge: Bridge<Summary>,
    /// It has asked for input, and not had it yet.
    is_hungry: bool,
    /// A failure is repeated to every later question.
    outcome: Option<Result<Summary, (io::ErrorKind, String)>>,
}

enum Progress {
    Hungry,
    Output(Vec<u8>),
    Finished,
}

impl Call {
    fn decompress(options: &Options) -> io::Result<Self> {
        let options = options.clone();
        Bridge::start(move |reader, writer| decompress(reader, writer, &options)).map(Self::new)
    }

    fn new(bridge: Bridge<Summary>) -> Self {
        Self { bridge, is_hungry: false, outcome: None }
    }

    fn advance(&mut self) -> io::Result<Progress> {
        match &self.outcome {
            Some(Ok(_)) => return Ok(Progress::Finished),
            Some(Err((kind, message))) => return Err(io::Error::new(*kind, message.clone())),
            None if self.is_hungry => return Ok(Progress::Hungry),
            None => {}
        }
        match self.bridge.next_event() {
            Event::Output(bytes) => return Ok(Progress::Output(bytes)),
            Event::NeedsInput => self.is_hungry = true,
            Event::Finished(Ok(summary)) => self.outcome = Some(Ok(summary)),
            Event::Finished(Err(error)) => {
                let error = io::Error::from(error);
                self.outcome = Some(Err((error.kind(), error.to_string())));
                return Err(error);
            }
        }
        self.advance()
    }

    fn feed(&mut self, bytes: Vec<u8>) {
        self.is_hungry = false;
        self.bridge.supply(bytes);
    }
}

/// Decompresses what it reads from an inner reader, in any format that [`decompress`] takes.
///
/// Damage shows as an error of kind [`io::ErrorKind::InvalidData`], which wraps an
/// [`Error`](crate::Error). The inner reader is read to its end, and ahead of the output.
///
/// ```
/// use std::io::{BufRead, BufReader};
/// use rzcompress::{Decoder, Method, Options, compress};
///
/// let mut packed = Vec::new();
/// compress(&b"one\ntwo\n"[..], &mut packed, &Options::new(Method::Bzip2))?;
///
/// let lines = BufReader::new(Decoder::new(&packed[..], &Options::default())?).lines();
/// assert_eq!(lines.collect::<Result<Vec<_>, _>>()?, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    inner: R,
    call: Call,
    piece: io::Cursor<Vec<u8>>,
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("outcome", &self.call.outcome)
            .finish_non_exhaustive()
    }
}

impl<R: Read> Decoder<R> {
    /// Fails only if no thread can be started.
    pub fn new(inner: R, options: &Options) -> io::Result<Self> {
        Ok(Self { inner, call: Call::decompress(options)?, piece: io::Cursor::default() })
    }

    /// What was odd about the input, once all of it is read.
    pub fn warnings(&self) -> &[Warning] {
        if let Some(Ok(summary)) = &self.call.outcome { &summary.warnings } else { &[] }
    }

    /// Gives the inner reader back.
    pub fn into_inner(self) -> R {
        self.inner
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.piece.position() == self.piece.get_ref().len() as u64 {
            match self.call.advance()? {
                Progress::Output(bytes) => self.piece = io::Cursor::new(bytes),
                Progress::Finished => break,
                Progress::Hungry => {
                    let mut bytes = vec![0; PIECE_LEN];
                    let len = self.inner.read(&mut bytes)?;
                    bytes.truncate(len);
                    self.call.feed(bytes);
                }
            }
        }
        self.piece.read(buffer)
    }
}
