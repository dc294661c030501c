//! The [`Read`] adapter.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::sync::mpsc::sync_channel;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, mem};

use super::feeder::Feeder;
use super::options::Options;
use super::stepper::{Spill, Stepper};
use crate::error::{Error, Result, Warning};
use crate::format::Format;
use crate::format::shared::{Details, Stride, Summary};
use crate::io::Flow;
use crate::pipeline::{Bridge, Event, Threads};

/// The longest read on one thread, and on several.
const SHORT_READ: usize = 64 << 10;
const LONG_READ: usize = 4 << 20;
/// So much input at once is worth the threads.
const LONG_INPUT: usize = 384 << 10;
/// How long a stream is decoded on the caller's thread before others help. Threads and their
/// buffers take milliseconds to start, so a shorter time would slow short streams down.
const LONG_TIME: Duration = Duration::from_millis(10);

/// Decompresses what it reads from an inner reader, in any format that
/// [`decompress`](crate::decompress) takes.
///
/// It hands out all that it can decode before it reads again, so it suits a pipe or a socket. After
/// [`ErrorKind::WouldBlock`] or any other error of the inner reader, it goes on where it was.
///
/// It works on the caller's thread. Threads help only after the first 10 ms, and only while single
/// reads bring some hundred KiB, as those of a long file or slice do. With one thread in the
/// [`Options`] none is started. The exception is salvage,
/// which looks far ahead and always has a thread of its own.
///
/// Damage shows as an error of kind [`ErrorKind::InvalidData`], which wraps an [`Error`].
///
/// ```
/// use std::io::BufRead;
/// use rzcompress::{Decoder, Method, Options, compress};
///
/// let mut packed = Vec::new();
/// compress(&b"one\ntwo\n"[..], &mut packed, &Options::new(Method::Bzip2))?;
///
/// let lines = Decoder::new(&packed[..], &Options::default())?.lines();
/// assert_eq!(lines.collect::<Result<Vec<_>, _>>()?, ["one", "two"]);
/// # Ok::<(), std::io::Error>(())
/// ```
pub struct Decoder<R> {
    source: Feeder<R>,
    /// Never locked; it makes the adapter `Sync`.
    state: Mutex<State>,
    threads: Threads,
    began: Instant,
    /// Decoded bytes, of which so many are handed out.
    piece: Vec<u8>,
    consumed: usize,
    /// What is known so far.
    details: Details,
}

enum State {
    Here(Box<Stepper>),
    /// On a thread, from where its output comes in pieces.
    Away(Bridge<Return>),
    /// The thread has asked for input, and not had it yet.
    Asking(Bridge<Return>),
    Finished,
    /// The error is repeated to every later call.
    Failed(io::Error),
}

/// What comes back from a thread.
enum Return {
    Stepped(Box<Stepper>, Flow),
    Salvaged(Summary),
}

impl<R> fmt::Debug for Decoder<R> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Decoder")
            .field("format", &self.details.format)
            .finish_non_exhaustive()
    }
}

impl<R: BufRead> Decoder<R> {
    /// Decodes one stream, or one member of gzip, and leaves the rest of `inner` unread. That holds
    /// once a read has returned 0. A .Z stream has no end mark, and takes all.
    ///
    /// Fails if the options ask for salvage.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// packed.extend(b"the rest");
    /// let mut input = &packed[..];
    /// let text = std::io::read_to_string(Decoder::one_stream(&mut input, &Options::default())?)?;
    /// assert_eq!((&*text, input), ("abc", &b"the rest"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn one_stream(inner: R, options: &Options) -> io::Result<Self> {
        if options.0.salvage {
            return Err(Error::InvalidOption("salvage cannot stop after one stream".into()).into());
        }
        let mut stepper = Box::new(Stepper::new(&options.0));
        stepper.decoding.stop_after_one_stream();
        Ok(Self::with(Feeder::lending(inner), State::Here(stepper), options))
    }
}

impl<R: Read> Decoder<R> {
    /// Decodes all streams of `inner`. Fails only if salvage can get no thread.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// assert_eq!(decoder.fill_buf()?, b"abc");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn new(inner: R, options: &Options) -> io::Result<Self> {
        let job = options.0.clone();
        let state = if job.salvage {
            State::Away(Bridge::start(move |reader, writer| {
                job.decompress(reader, writer).map(Return::Salvaged)
            })?)
        } else {
            State::Here(Box::new(Stepper::new(&job)))
        };
        Ok(Self::with(Feeder::new(inner), state, options))
    }

    fn with(source: Feeder<R>, state: State, options: &Options) -> Self {
        let (state, threads) = (Mutex::new(state), options.0.threads);
        Self {
            source,
            state,
            threads,
            began: Instant::now(),
            piece: Vec::new(),
            consumed: 0,
            details: Details::default(),
        }
    }

    /// The format of the first stream. It is known once a read has succeeded.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// decoder.fill_buf()?;
    /// assert_eq!(decoder.format(), Some(Format::Gzip));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn format(&self) -> Option<Format> {
        self.details.format
    }

    /// The file name in the first header of gzip or .rzc, once a read has succeeded. It is whatever
    /// the writer put there, and may lead out of any directory.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// decoder.fill_buf()?;
    /// assert_eq!(decoder.name(), Some(&b"a.txt"[..]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn name(&self) -> Option<&[u8]> {
        self.details.origin.name.as_deref()
    }

    /// The time in that header, in seconds since 1970.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// decoder.fill_buf()?;
    /// assert_eq!(decoder.modified(), Some(9));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn modified(&self) -> Option<i64> {
        self.details.origin.modified
    }

    /// What was odd about the input, once all of it is read.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// packed.extend(b"junk");
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// decoder.read_to_end(&mut Vec::new())?;
    /// assert!(matches!(decoder.warnings(), [Warning::TrailingGarbage { .. }]));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn warnings(&self) -> &[Warning] {
        &self.details.warnings
    }

    /// The inner reader.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let decoder = Decoder::new(&packed[..], &Options::default())?;
    /// assert_eq!(decoder.get_ref().len(), packed.len());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_ref(&self) -> &R {
        &self.source.inner
    }

    /// The inner reader. Reading from it damages the stream.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(std::collections::VecDeque::new(), &Options::default())?;
    /// decoder.get_mut().extend(packed);
    /// assert_eq!(decoder.fill_buf()?, b"abc");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn get_mut(&mut self) -> &mut R {
        &mut self.source.inner
    }

    /// Gives the inner reader back. Only [`Decoder::one_stream`] does not read ahead in it.
    ///
    /// ```
    /// # use {rzcompress::*, std::io::{BufRead, Read}};
    /// # let mut packed = Vec::new();
    /// # compress(&b"abc"[..], &mut packed, &Options::new(Method::Gzip).name("a.txt").modified(9))?;
    /// let mut decoder = Decoder::new(&packed[..], &Options::default())?;
    /// decoder.read_to_end(&mut Vec::new())?;
    /// assert!(decoder.into_inner().is_empty());
    /// # Ok::<(), std::io::Error>(())
    /// ```
    pub fn into_inner(self) -> R {
        self.source.inner
    }

    /// Decodes into `room`, and then into the piece, until the piece has bytes or the next step
    /// would wait. Returns how many bytes `room` has got.
    fn fill(&mut self, room: &mut [u8]) -> io::Result<usize> {
        let (len, mut piece) = (room.len(), mem::take(&mut self.piece));
        piece.clear();
        let (mut spill, mut result) = (Spill { room, rest: &mut piece }, Ok(true));
        while spill.rest.is_empty() && matches!(result, Ok(true)) {
            let may_wait = spill.room.len() == len;
            // Should the inner reader panic, the adapter is left in this state.
            let state = mem::replace(self.state(), State::Failed(ErrorKind::Other.into()));
            let next;
            (next, result) = self.advance(state, &mut spill, may_wait);
            *self.state() = next;
        }
        let filled = len - spill.room.len();
        (self.piece, self.consumed) = (piece, 0);
        result.map(|_| filled)
    }

    fn wants_threads(&self) -> bool {
        self.began.elapsed() > LONG_TIME && self.threads.allow(2)
    }

    fn state(&mut self) -> &mut State {
        self.state.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes one step. Returns the next state, and whether another step is possible.
    fn advance(
        &mut self,
        state: State,
        spill: &mut Spill,
        may_wait: bool,
    ) -> (State, io::Result<bool>) {
        match state {
            State::Here(mut stepper) if !stepper.is_starved => {
                // The header is read here, so that it is known by the first output.
                let is_long = stepper.input.buffered().len() >= LONG_INPUT && stepper.has_header();
                if is_long && self.wants_threads() {
                    return (self.send_away(stepper), Ok(true));
                }
                let flow = stepper.step(Stride::Short, spill);
                (self.after(flow.map(|flow| Return::Stepped(stepper, flow))), Ok(true))
            }
            State::Finished => (state, Ok(false)),
            _ if !may_wait => (state, Ok(false)),
            State::Here(mut stepper) => {
                let seen = stepper.input.offset() + stepper.input.buffered().len() as u64;
                let is_long = seen > SHORT_READ as u64 && self.wants_threads();
                let result = self
                    .source
                    .feed(&mut stepper.input, if is_long { LONG_READ } else { SHORT_READ });
                stepper.is_starved = result.is_err();
                (State::Here(stepper), result.map(|()| true))
            }
            State::Away(mut bridge) => match bridge.next_event() {
                Event::Output(bytes) => {
                    (State::Away(bridge), spill.write_all(&bytes).map(|()| true))
                }
                Event::NeedsInput => (State::Asking(bridge), Ok(true)),
                Event::Finished(result) => (self.after(result), Ok(true)),
            },
            State::Asking(bridge) => {
                let mut bytes = vec![0; SHORT_READ];
                match self.source.inner.read(&mut bytes) {
                    Ok(len) => {
                        bytes.truncate(len);
                        bridge.supply(bytes);
                        (State::Away(bridge), Ok(true))
                    }
                    Err(error) => (State::Asking(bridge), Err(error)),
                }
            }
            State::Failed(error) => {
                (State::Failed(io::Error::new(error.kind(), error.to_string())), Err(error))
            }
        }
    }

    /// Lets threads decode the input that is buffered. If none can be started, decoding goes on
    /// here.
    fn send_away(&mut self, stepper: Box<Stepper>) -> State {
        let (sender, receiver) = sync_channel::<Box<Stepper>>(1);
        let stride = Stride::Long(self.threads);
        let started = Bridge::start(move |_, writer| {
            let mut stepper = receiver.recv().or(Err(Error::Internal))?;
            let flow = stepper.run(stride, writer)?;
            Ok(Return::Stepped(stepper, flow))
        });
        let Ok(bridge) = started else {
            self.threads = Threads::ONE;
            return State::Here(stepper);
        };
        let _ = sender.send(stepper);
        State::Away(bridge)
    }

    fn after(&mut self, result: Result<Return>) -> State {
        match result {
            Ok(Return::Stepped(stepper, flow)) => {
                let Stepper { decoding, input, .. } = &*stepper;
                if flow == Flow::Last || self.details.format.is_none() && stepper.has_header() {
                    self.details = Details { format: decoding.format, ..decoding.details.clone() };
                }
                if flow == Flow::More {
                    return State::Here(stepper);
                }
                self.source.settle(input.buffered().len());
                State::Finished
            }
            Ok(Return::Salvaged(Summary { warnings, details, .. })) => {
                self.details = Details { warnings, ..details };
                State::Finished
            }
            Err(error) => State::Failed(error.into()),
        }
    }
}

impl<R: Read> Read for Decoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.consumed == self.piece.len() && !buffer.is_empty() {
            return self.fill(buffer);
        }
        let len = (&self.piece[self.consumed..]).read(buffer)?;
        self.consumed += len;
        Ok(len)
    }
}

impl<R: Read> BufRead for Decoder<R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.consumed == self.piece.len() {
            self.fill(&mut [])?;
        }
        Ok(&self.piece[self.consumed..])
    }

    fn consume(&mut self, len: usize) {
        self.consumed = self.piece.len().min(self.consumed + len);
    }
}
