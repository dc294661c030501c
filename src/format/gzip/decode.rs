//! Reads gzip members for as long as they follow each other.

use super::bgzf;
use super::member::{Digest, HeaderReader, starts_member};
use super::splitter::decode_members;
use crate::codec::deflate::Dialect;
use crate::error::{Result, Warning};
use crate::format::deflate::inflate::StreamInflater;
use crate::format::deflate::wrapped::Trailer;
use crate::format::shared::{Decode, Extent, Setup, Step, Stride};
use crate::io::{Flow, Input, Sink};

pub struct GzipDecoder {
    inflater: StreamInflater,
    extent: Extent,
    state: State,
    /// This field and the next two describe the present member: where it starts, where its data
    /// starts, and whether it is BGZF.
    offset: u64,
    plain_offset: u64,
    is_bgzf: bool,
    lacks_end_marker: bool,
    skipped: Skipped,
}

/// The data of the present member that comes before what this decoder has seen.
#[derive(Default)]
enum Skipped {
    #[default]
    Nothing,
    Digested(Digest),
    Unknown,
}

enum State {
    BetweenMembers,
    Header(HeaderReader),
    Body,
    Trailer,
}

impl GzipDecoder {
    pub fn new(setup: &Setup) -> Self {
        let mut inflater = StreamInflater::new(Dialect::Deflate);
        (inflater.tracker.indexer, inflater.tracker.plain_offset) =
            (setup.indexer.clone(), setup.plain_offset);
        let (extent, state) = (setup.extent, State::BetweenMembers);
        Self {
            inflater,
            extent,
            state,
            offset: 0,
            plain_offset: 0,
            is_bgzf: false,
            lacks_end_marker: false,
            skipped: Skipped::Nothing,
        }
    }

    /// Starts within a member, at the block at this `bit`. Only with the digest of the member's
    /// `earlier` data can its trailer be verified.
    pub fn resume(setup: &Setup, bit: u64, history: &[u8], earlier: Option<Digest>) -> Self {
        let mut decoder = Self {
            state: State::Body,
            offset: bit / 8,
            plain_offset: setup.plain_offset,
            skipped: earlier.map_or(Skipped::Unknown, Skipped::Digested),
            ..Self::new(setup)
        };
        decoder.inflater.resume(bit, history);
        decoder
    }

    /// Prepares for the member ahead, or decodes it together with others if they are BGZF.
    fn begin_member(&mut self, input: &mut Input, stride: Stride, sink: &mut Sink) -> Result<()> {
        let tracker = &mut self.inflater.tracker;
        self.is_bgzf = bgzf::starts_member(input)?;
        (self.offset, self.plain_offset) = (input.offset(), tracker.plain_offset);
        // The first member goes the ordinary way, which takes note of its header.
        if let (true, 1.., Stride::Long(threads)) = (self.is_bgzf, self.offset, stride)
            && bgzf::member_len(input)?.is_some()
        {
            let mut counting = |bytes: &[u8]| {
                tracker.plain_offset += bytes.len() as u64;
                sink(bytes)
            };
            let indexer = tracker.indexer.as_deref();
            self.lacks_end_marker =
                decode_members(input, threads, self.plain_offset, indexer, &mut counting)? > 0;
            return Ok(());
        }
        if let Some(indexer) = tracker.indexer.as_ref().filter(|_| self.is_bgzf) {
            indexer.bgzf_member(self.offset, self.plain_offset);
        }
        self.state = State::Header(HeaderReader::default());
        Ok(())
    }
}

impl Decode for GzipDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, details, sink }: Step) -> Result<Flow> {
        match &mut self.state {
            State::BetweenMembers if starts_member(input)? => {
                self.begin_member(input, stride, sink)?
            }
            State::BetweenMembers => {
                details.warnings.extend(self.lacks_end_marker.then_some(Warning::MissingEndMarker));
                return Ok(Flow::Last);
            }
            State::Header(reader) => {
                let origin = reader.read(input)?;
                if self.offset == 0 {
                    (details.origin, details.framing) = (origin, input.offset() + 8);
                }
                self.state = State::Body;
            }
            State::Body => {
                if self.inflater.step(input, Step { stride, details, sink })? == Flow::Last {
                    self.state = State::Trailer;
                }
            }
            State::Trailer => {
                let len = self.inflater.tracker.plain_offset - self.plain_offset;
                let digest = Digest::new(details.crc.unwrap_or_default(), len);
                input.peek_whole(8)?;
                match std::mem::take(&mut self.skipped) {
                    Skipped::Nothing => digest.check(input)?,
                    Skipped::Digested(mut whole) => {
                        whole.append(&digest);
                        whole.check(input)?;
                    }
                    Skipped::Unknown => {
                        input.consume(8);
                        details.unverified_end = Some(input.offset());
                    }
                }
                (self.state, self.lacks_end_marker) =
                    (State::BetweenMembers, self.is_bgzf && len > 0);
                return Ok(Flow::last_if(self.extent == Extent::OneStream));
            }
        }
        Ok(Flow::More)
    }
}
