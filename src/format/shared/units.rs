//! Salvage for formats whose parts are found by their headers: frames, members, and the blocks of xz.

use super::decoder::{Decode, Policy, Step, Stride};
use super::details::Details;
use super::frames::starts_skippable;
use super::rescue::{Rescued, SearchResult, search};
use crate::error::{Error, Result};
use crate::io::{Flow, Input, Next, Tape};

/// Enough for any header.
const LOOKAHEAD: usize = 4 << 10;
/// How many bytes a search may go back. It is more than one step of a decoder takes, since a
/// damaged size can make the decoder pass the start of the next unit.
const REACH: u64 = 10 << 20;

/// A part that can be decoded without those before it.
pub enum Unit {
    /// A header, with the number of bytes to pass over.
    Header(usize),
    /// A unit that another must follow.
    Inner(Box<dyn Decode>),
    /// A unit that ends a stream.
    Last(Box<dyn Decode>),
}

pub struct Place {
    pub offset: u64,
    /// Whether a unit belongs there, since a whole one has just ended.
    pub is_expected: bool,
}

/// For a format whose only units are whole streams, each behind one of the `magics`.
pub fn salvage_streams(
    input: &mut Input,
    rescued: &mut Rescued,
    magics: &[[u8; 4]],
    decoder: fn(Policy) -> Box<dyn Decode>,
) -> Result<()> {
    let policy = rescued.policy;
    salvage_units(input, rescued, |bytes, Place { is_expected, .. }| {
        let is_skippable = is_expected && starts_skippable(bytes);
        (is_skippable || magics.iter().any(|magic| bytes.starts_with(magic)))
            .then(|| Unit::Last(decoder(policy)))
    })
}

/// Goes on until a stream ends, or the input is used up. `recognize` is shown the bytes at one
/// place after another.
pub fn salvage_units(
    input: &mut Input,
    rescued: &mut Rescued,
    mut recognize: impl FnMut(&[u8], Place) -> Option<Unit>,
) -> Result<()> {
    let (start, mut from) = (input.offset(), input.offset());
    let (mut tape, mut expected) = (Tape::new(input, REACH), Some(start));
    loop {
        let find = |bytes: &[u8], offset: u64, len: usize| {
            (0..len).zip(offset..).find_map(|(index, offset)| {
                Some((
                    offset,
                    recognize(
                        &bytes[index..],
                        Place { offset, is_expected: expected == Some(offset) },
                    )?,
                ))
            })
        };
        let (offset, unit) = match search(&mut tape, from, LOOKAHEAD, find)? {
            SearchResult::Found(found) => found,
            SearchResult::Padding if from == start => return Ok(()),
            _ => {
                rescued.note_loss();
                return Ok(());
            }
        };
        if expected != Some(offset) {
            rescued.note_loss();
        }
        let is_last = matches!(unit, Unit::Last(_));
        let reached = match unit {
            Unit::Header(len) => Reached::End(offset + len as u64),
            Unit::Inner(decoder) | Unit::Last(decoder) => {
                decode(&mut tape, offset, decoder, rescued)?
            }
        };
        (from, expected) = match reached {
            Reached::End(end) if is_last => {
                tape.leave_at(end);
                return Ok(());
            }
            Reached::End(end) => (end, Some(end)),
            Reached::Damage(resume) => (resume, None),
        };
    }
}

enum Reached {
    End(u64),
    /// With the offset from which to search on.
    Damage(u64),
}

fn decode(
    tape: &mut Tape,
    start: u64,
    mut decoder: Box<dyn Decode>,
    rescued: &mut Rescued,
) -> Result<Reached> {
    let (mut input, written, mut fed) = (Input::fed(), rescued.output.written(), 0);
    let details = &mut Details::default();
    loop {
        let sound = start + input.offset();
        let sink = &mut |bytes: &[u8]| rescued.output.write(bytes);
        match decoder.step(&mut input, Step { stride: Stride::Short, details, sink }) {
            Ok(Flow::More) => {}
            Ok(Flow::Last) => return Ok(Reached::End(start + input.offset())),
            Err(error) if error.is_starved() => {
                let bytes = tape.read_at(start + fed, 1)?;
                let bytes = &bytes[..bytes.len().min(LOOKAHEAD + fed.min(1 << 16) as usize)];
                input.feed(bytes);
                input.set_next(if bytes.is_empty() { Next::End } else { Next::Pause });
                fed += bytes.len() as u64;
            }
            Err(Error::Damaged { .. }) => {
                rescued.note_unchecked(written, false);
                let (resume, furthest) = (sound.max(start + 1), start + fed);
                let may_go_back = rescued
                    .reread_budget
                    .allows(furthest.saturating_sub(resume + LOOKAHEAD as u64), furthest);
                return Ok(Reached::Damage(if may_go_back { resume } else { furthest }));
            }
            Err(error) => return Err(error),
        }
    }
}
