//! The one signature of all decoders.

use std::ops::Range;
use std::sync::Arc;

use super::details::Details;
use super::settings::SharedIndexer;
use crate::codec::lz77::MAX_WINDOW;
use crate::error::{Damage, Result};
use crate::io::{Flow, Input, Sink};
use crate::pipeline::Threads;

/// A decoder between two steps. It owns all its state, so that its caller decides when it runs.
pub trait Decode: Send {
    /// Decodes some of `input`. After [`Flow::Last`], the input stands at the first
    /// byte behind the stream.
    ///
    /// A fed input fails when it runs dry, and the step is then repeated with more bytes. So a
    /// step reads what it must wait for before it changes its state, and waits for no byte that it
    /// does not need.
    fn step(&mut self, input: &mut Input, step: Step) -> Result<Flow>;

    /// Takes all the steps that are left.
    fn run(
        &mut self,
        input: &mut Input,
        threads: Threads,
        details: &mut Details,
        sink: &mut Sink,
    ) -> Result<()> {
        let stride = Stride::Long(threads);
        while self.step(input, Step { stride, details, sink })? == Flow::More {}
        Ok(())
    }

    /// Like [`Self::run`] on the caller's thread, for a caller that needs only the data.
    fn run_alone(&mut self, input: &mut Input, sink: &mut Sink) -> Result<()> {
        self.run(input, Threads::ONE, &mut Details::default(), sink)
    }
}

/// How far a decoder may go, and where its results go.
pub struct Step<'a> {
    pub stride: Stride,
    pub details: &'a mut Details,
    pub sink: &'a mut Sink<'a>,
}

/// How much one step may do.
#[derive(Clone, Copy)]
pub enum Stride {
    /// At most one block or a few MiB of output, on the caller's thread.
    Short,
    /// Any amount, on so many threads.
    Long(Threads),
}

impl Stride {
    /// The threads, if there are several.
    pub fn parallel(self) -> Option<Threads> {
        match self {
            Self::Long(threads) if threads.allow(2) => Some(threads),
            _ => None,
        }
    }
}

/// What a decoder is made from.
#[derive(Clone, Default)]
pub struct Setup {
    pub extent: Extent,
    pub entries: ZipEntries,
    pub policy: Policy,
    pub indexer: Option<SharedIndexer>,
    /// How many bytes earlier streams have decoded to.
    pub plain_offset: u64,
    /// What the index of an xz file says, for its threads.
    pub long_blocks: Option<LongBlocks>,
}

/// What the caller asks of every decoder, also of one inside an archive.
#[derive(Clone, Copy, Default)]
pub struct Policy {
    pub on_damage: OnDamage,
    /// The largest window that a header may state, if that is to be less than [`MAX_WINDOW`].
    pub max_window: Option<u64>,
}

impl Policy {
    /// Checks the size of a `window` that a header states.
    pub fn admit_window(self, window: u64) -> Result<usize, Damage> {
        let is_allowed = window <= self.max_window.unwrap_or(MAX_WINDOW).min(MAX_WINDOW);
        is_allowed.then_some(window as usize).ok_or(Damage::WindowTooLarge)
    }
}

/// What a decoder does with data of which it cannot be sure.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum OnDamage {
    /// It writes no part of a block that is damaged, and makes no guess.
    #[default]
    Fail,
    /// It writes whatever comes before the damage.
    Salvage,
}

/// Where the long blocks of a file are, in order.
#[derive(Clone)]
pub struct LongBlocks(pub Arc<[Range<u64>]>);

impl LongBlocks {
    /// The size of the block at `offset`, if that is a long block.
    pub fn len_at(&self, offset: u64) -> Option<u64> {
        let number = self.0.binary_search_by_key(&offset, |span| span.start).ok()?;
        Some(self.0[number].end - offset)
    }
}

/// A place in a file from which decoding can start.
#[derive(Default)]
pub struct Landing {
    pub offset: u64,
    pub plain_offset: u64,
    /// Decodes the rest of the stream there; `None` between two streams.
    pub decoder: Option<Box<dyn Decode>>,
}

impl Landing {
    /// The offset of the landing's data, if the landing is at this `offset` of a file that is not
    /// empty.
    pub fn plain_offset_if_at(&self, offset: u64) -> Option<u64> {
        (self.offset == offset && offset > 0).then_some(self.plain_offset)
    }
}

/// Where a decoder stops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// It may go on into streams of its format that follow, to decode them side by side.
    #[default]
    AdjacentStreams,
    OneStream,
}

/// Which entries of an archive in a stream are joined to one output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ZipEntries {
    /// All of them.
    #[default]
    Any,
    /// All but the `__MACOSX` folder, in which Finder keeps the attributes of the other entries.
    WithoutMacMetadata,
    /// A second entry is an error.
    One,
}
