//! The [`Write`] adapter.

use std::fmt;
use std::io::{self, ErrorKind, Write};
use std::sync::{Mutex, PoisonError};

use super::options::Options;
use crate::engine::encoding::encoder_for;
use crate::format::shared::{Encode, Ending};
use crate::io::{Input, Next, Output};
use crate::pipeline::Threads;

/// Up to this chunk size in bytes, a batch of input has several chunks for each thread. The threads
/// wait for each other at the end of a batch, so longer batches waste less time but hold more
/// memory.
const SMALL_CHUNK: usize = 1 << 20;
const CHUNKS_PER_THREAD: usize = 8;

/// Compresses what is written to it into an inner writer.
///
/// It works on the caller's thread. Once it has gathered enough input for several threads, they
/// help during that call. No thread outlives a call, and with one thread in the [`Options`] none
/// is started.
///
/// Without a flush, the bytes are those that [`compress`](crate::compress) gives. The output is
/// whole only after [`Encoder::finish`]. Dropping finishes too, but cannot report an error.
///
/// After [`Write::flush`], a reader can decode all that was written. That costs some compression.
///
/// | format | a flush |
/// | --- | --- |
/// | gzip, zlib, raw DEFLATE, ZIP | is a sync flush. A ZIP reader that needs the directory must still wait for the end |
/// | BGZF | ends the member |
/// | zstd | ends the block |
/// | bzip2, .rzc | ends the stream, and another follows |
/// | .Z | cannot be done. It only passes on the chunks of 4 or 8 MiB that are complete |
///
/// If the inner writer fails with [`ErrorKind::WouldBlock`], nothing is lost, and the call can be
/// repeated. After any other failed write, all calls fail.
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
    /// `None` once it is given back.
    inner: Option<W>,
    /// Never locked; it makes the adapter `Sync`.
    codec: Mutex<Codec>,
    /// The output that is made, of which so many bytes are sent.
    pending: Vec<u8>,
    sent: usize,
    state: State,
}

struct Codec {
    encoder: Box<dyn Encode>,
    input: Input<'static>,
    threads: Threads,
    written: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Open,
    /// All output is made, but perhaps not sent.
    Ended,
    /// A step has failed or panicked.
    Broken,
}

impl Codec {
    /// How much input to gather before encoding it.
    fn batch_len(&self, coming: usize) -> usize {
        let chunk_len = self.encoder.chunk_len(self.input.offset());
        // Counting the cores would take longer than a short message.
        if self.input.buffered().len() + coming <= chunk_len || !self.threads.allow(2) {
            return chunk_len;
        }
        chunk_len
            * self.threads.count()
            * if chunk_len < SMALL_CHUNK { CHUNKS_PER_THREAD } else { 1 }
    }

    /// Encodes the whole chunks, or with an `ending` all that there is.
    fn encode(&mut self, ending: Option<Ending>, pending: &mut Vec<u8>) -> io::Result<()> {
        let mut output = Output::new(pending, None).after(self.written);
        self.input.set_next(if ending.is_some() { Next::End } else { Next::Pause });
        let result = self.encoder.encode(&mut self.input, &mut output, ending.unwrap_or_default());
        self.written = output.written();
        result.or_else(|error| if error.is_starved() { Ok(()) } else { Err(error.into()) })
    }
}

impl<W: Write> fmt::Debug for Encoder<W> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Encoder").field("state", &self.state).finish_non_exhaustive()
    }
}

impl<W: Write> Encoder<W> {
    /// Fails if the options do not fit their method.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let options = Options::new(Method::Rle).level(Level::new(3).unwrap());
    /// assert!(Encoder::new(Vec::new(), &options).is_err());
    /// ```
    pub fn new(inner: W, options: &Options) -> io::Result<Self> {
        let (encoder, threads) = (encoder_for(&options.0.clone())?, options.0.threads);
        let codec = Mutex::new(Codec { encoder, input: Input::fed(), threads, written: 0 });
        Ok(Self { inner: Some(inner), codec, pending: Vec::new(), sent: 0, state: State::Open })
    }

    /// The inner writer.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::Write};
    /// let mut encoder = Encoder::new(Vec::new(), &Options::new(Method::Zlib))?;
    /// encoder.write_all(b"ping")?;
    /// encoder.flush()?;
    /// assert!(encoder.get_ref().ends_with(&[0, 0, 0xFF, 0xFF]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_ref(&self) -> &W {
        self.inner.as_ref().expect("only finish takes it")
    }

    /// The inner writer. Writing to it damages the stream.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::Write};
    /// let mut encoder = Encoder::new(Vec::new(), &Options::new(Method::Gzip))?;
    /// encoder.write_all(b"first message")?;
    /// encoder.flush()?;
    /// let frame = std::mem::take(encoder.get_mut());
    /// assert!(!frame.is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut W {
        self.inner.as_mut().expect("only finish takes it")
    }

    /// Writes the rest of the output. It can be repeated after [`ErrorKind::WouldBlock`].
    ///
    /// ```
    /// # use {rzcompress::*, std::io::Write};
    /// let mut encoder = Encoder::new(Vec::new(), &Options::new(Method::Gzip))?;
    /// encoder.try_finish()?;
    /// assert!(encoder.write(b"too late").is_err());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn try_finish(&mut self) -> io::Result<()> {
        if self.state != State::Ended {
            self.encode(Some(Ending::Final))?;
            self.state = State::Ended;
        }
        self.flush()
    }

    /// Writes the rest of the output, and gives the inner writer back.
    ///
    /// ```
    /// # use rzcompress::*;
    /// let packed = Encoder::new(Vec::new(), &Options::new(Method::Lzw))?.finish()?;
    /// assert_eq!(packed, [0x1F, 0x9D, 0x90]);
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn finish(mut self) -> io::Result<W> {
        let result = self.try_finish();
        let inner = self.inner.take().expect("only finish takes it");
        result.map(|()| inner)
    }

    fn codec(&mut self) -> &mut Codec {
        self.codec.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `step`. The adapter stays usable only if that succeeds or would block.
    fn guarded(&mut self, step: impl FnOnce(&mut Self) -> io::Result<()>) -> io::Result<()> {
        let state = std::mem::replace(&mut self.state, State::Broken);
        if state == State::Broken {
            return Err(io::Error::other("an earlier write has failed"));
        }
        let result = step(self);
        if !result.as_ref().is_err_and(|error| error.kind() != ErrorKind::WouldBlock) {
            self.state = state;
        }
        result
    }

    fn encode(&mut self, ending: Option<Ending>) -> io::Result<()> {
        self.guarded(|Self { codec, pending, .. }| {
            codec.get_mut().unwrap_or_else(PoisonError::into_inner).encode(ending, pending)
        })
    }

    fn send(&mut self) -> io::Result<()> {
        self.guarded(|Self { inner, pending, sent, .. }| {
            while let (Some(inner), rest @ [_, ..]) = (&mut *inner, &pending[*sent..]) {
                match inner.write(rest) {
                    Ok(0) => return Err(ErrorKind::WriteZero.into()),
                    Ok(len) => *sent += len,
                    Err(error) if error.kind() == ErrorKind::Interrupted => {}
                    Err(error) => return Err(error),
                }
            }
            pending.clear();
            *sent = 0;
            Ok(())
        })
    }
}

impl<W: Write> Write for Encoder<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.state == State::Ended {
            return Err(io::Error::other("the stream is finished"));
        }
        loop {
            self.send()?;
            let codec = self.codec();
            if let room @ 1.. =
                codec.batch_len(bytes.len().max(1)).saturating_sub(codec.input.buffered().len())
            {
                codec.input.feed(&bytes[..room.min(bytes.len())]);
                return Ok(room.min(bytes.len()));
            }
            self.encode(None)?;
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        let Codec { encoder, input, .. } = self.codec();
        // Unless the encoder has just been flushed, some input is still buffered. So a repeated
        // flush adds nothing.
        if !input.buffered().is_empty() {
            let ending = encoder.can_flush().then_some(Ending::Open);
            self.encode(ending)?;
        }
        self.send()?;
        // Nothing is lost by a flush that fails, so it may be tried again.
        let mut flushed = Ok(());
        self.guarded(|encoder| {
            flushed = encoder.get_mut().flush();
            Ok(())
        })?;
        flushed
    }
}

impl<W: Write> Drop for Encoder<W> {
    fn drop(&mut self) {
        if self.inner.is_some() {
            let _ = self.try_finish();
        }
    }
}
