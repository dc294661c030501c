//! [`Read`] and [`Write`] adapters. Each runs [`compress`] or [`decompress`] on a thread of its
//! own.

use std::io::{self, Read, Write};
use std::{fmt, mem};

use crate::error::{Result, Warning};
use crate::options::Options;
use crate::pipeline::{Bridge, Event};
use crate::stream::{compress, decompress};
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
    fn compress(options: &Options) -> io::Result<Self> {
        options.0.settings()?;
        let options = options.clone();
        Bridge::start(move |reader, writer| compress(reader, writer, &options)).map(Self::new)
    }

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

/// Compresses what is written to it into an inner writer.
///
/// The bytes are those that [`compress`] gives. So [`Write::flush`] does not end a block: the
/// output is whole only after [`Encoder::finish`]. Dropping finishes too, but cannot report an
/// error.
///
/// ```
/// use std::io::Write;
/// use rzcompress::{Encoder, Method, Options};
///
/// let mut encoder = Encoder::new(Vec::new(), &Options::new(Method::Gzip))?;
/// writeln!(encoder, "{} bottles", 99)?;
/// let packed = encoder.finish()?;
/// assert_eq!(packed[..2], [0x1F, 0x8B]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Encoder<W: Write> {
    /// `None` once it is given back, or has failed and so lost a part of the output.
    inner: Option<W>,
    call: Call,
    piece: Vec<u8>,
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Encoder")
            .field("has_failed", &self.inner.is_none())
            .finish_non_exhaustive()
    }
}

impl<W: Write> Encoder<W> {
    /// Fails if the options do not fit their method, or if no thread can be started.
    pub fn new(inner: W, options: &Options) -> io::Result<Self> {
        Ok(Self { inner: Some(inner), call: Call::compress(options)?, piece: Vec::new() })
    }

    /// Writes the rest of the output, and gives the inner writer back.
    pub fn finish(mut self) -> io::Result<W> {
        self.end()
    }

    fn end(&mut self) -> io::Result<W> {
        while !self.hand_over()? {}
        self.flush()?;
        self.inner.take().ok_or_else(|| io::ErrorKind::BrokenPipe.into())
    }

    /// The writer comes back only from a `step` that neither fails nor panics.
    fn with_inner(&mut self, step: impl FnOnce(&mut W) -> io::Result<()>) -> io::Result<()> {
        let mut inner =
            self.inner.take().ok_or_else(|| io::Error::other("an earlier write has failed"))?;
        step(&mut inner)?;
        self.inner = Some(inner);
        Ok(())
    }

    /// Passes output on until the call takes the piece, which if empty ends its input. Returns
    /// whether the call is over.
    fn hand_over(&mut self) -> io::Result<bool> {
        loop {
            match self.call.advance().inspect_err(|_| self.inner = None)? {
                Progress::Output(bytes) => self.with_inner(|inner| inner.write_all(&bytes))?,
                Progress::Finished => return Ok(true),
                Progress::Hungry => {
                    self.call.feed(mem::take(&mut self.piece));
                    return Ok(false);
                }
            }
        }
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.with_inner(|_| Ok(()))?;
        if self.piece.len() == PIECE_LEN {
            self.hand_over()?;
        }
        self.piece.write(&bytes[..bytes.len().min(PIECE_LEN - self.piece.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        // Nothing is lost by a flush that fails, so it may be tried again.
        let mut flushed = Ok(());
        self.with_inner(|inner| {
            flushed = inner.flush();
            Ok(())
        })?;
        flushed
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.inner.is_some() {
            let _ = self.end();
        }
    }
}
