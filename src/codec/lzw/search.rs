//! Finds the best places to clear the table: a shortest path over a grid of places.
//!
//! An edge from one place to a later one is a segment, and costs the bits of its codes. One trial
//! from a place prices all its edges as it passes their ends, and is given up when it falls too far
//! behind. If 0→1 costs 50, 1→2 costs 60 and 0→2 costs 120, the table is cleared at 1.

use std::iter;
use std::ops::Range;

use super::{Code, Dictionary, Parse, segment_bits};
use crate::codec::params::CodeWidth;

/// The earliest place for a CLEAR, in bytes. libarchive cannot read a CLEAR among a file's first
/// 256 codes. The n-th phrase has at most n bytes, so any parse of this many bytes has more codes.
const FIRST_PLACE: usize = 257 * 258 / 2;

/// A table that is behind the best path is followed as long as it would catch up within this many
/// fillings. More finds slightly better paths, and takes longer.
const HORIZON_TABLES: usize = 16;

/// The margins that are tried for the lookahead in a growing table, in percent. The best one
/// depends on the kind of data.
const MARGINS: [Option<u8>; 3] = [None, Some(30), Some(50)];

/// Under a frozen table, a trial parses only one part in `SAMPLING` of every so many bytes.
const STRIDE: usize = 16 << 10;
const SAMPLING: usize = 8;

/// One segment of the result.
pub struct Segment {
    pub end: usize,
    pub parse: Parse,
}

/// A place where the table may be cleared, and the best known way to get there.
#[derive(Clone, Copy)]
struct ClearPoint {
    position: usize,
    bits: usize,
    /// The place where the last segment of that way starts.
    origin: usize,
}

pub struct ClearSearch<'a> {
    input: &'a [u8],
    width: CodeWidth,
    places: Vec<ClearPoint>,
    places_per_table: usize,
    dictionary: &'a mut Dictionary,
    codes: Vec<Code>,
}

impl<'a> ClearSearch<'a> {
    pub fn new(
        input: &'a [u8],
        width: CodeWidth,
        places_per_table: usize,
        dictionary: &'a mut Dictionary,
    ) -> Self {
        let places = vec![ClearPoint { position: 0, bits: 0, origin: 0 }];
        Self { input, width, places, places_per_table, dictionary, codes: Vec::new() }
    }

    /// The segments of the best path.
    pub fn run(mut self) -> Vec<Segment> {
        self.lay_grid();
        let last = self.places.len() - 1;
        (0..last).for_each(|origin| self.try_segments_from(origin));
        let way_back =
            iter::successors(Some(last), |&index| (index > 0).then(|| self.places[index].origin));
        let cuts: Vec<_> = way_back.map(|index| self.places[index].position).collect();
        cuts.windows(2).rev().map(|pair| self.best_parse(pair[1]..pair[0])).collect()
    }

    /// Spaces the places evenly in codes, so that they are dense where tables fill quickly, and
    /// records the path that clears each table when it is full.
    fn lay_grid(&mut self) {
        let spacing = (self.width.code_count() / self.places_per_table).max(256);
        let (mut position, mut origin, mut count) = (0, 0, 0);
        self.dictionary.reset(self.width, self.input.len());
        while position < self.input.len() {
            let goal = count + spacing;
            while (count < goal || position < FIRST_PLACE) && position < self.input.len() {
                let stop = self.input.len().min(position + goal.saturating_sub(count).max(1));
                count += self.advance(Parse::GREEDY, &mut position, stop);
            }
            let bits = self.places[origin].bits + self.closed_bits(count);
            self.places.push(ClearPoint { position, bits, origin });
            if self.dictionary.is_frozen() {
                (origin, count) = (self.places.len() - 1, 0);
                self.dictionary.reset(self.width, self.input.len() - position);
            }
        }
    }

    /// Follows one table from `origin` for as long as it may still improve a path.
    fn try_segments_from(&mut self, origin: usize) {
        let ClearPoint { mut position, bits: base, .. } = self.places[origin];
        self.dictionary.reset(self.width, self.input.len() - position);
        let (mut count, mut lags) = (0, Vec::new());
        for index in origin + 1..self.places.len() {
            count += self.advance(Parse::GREEDY, &mut position, self.places[index].position);
            let bits = base + self.closed_bits(count);
            let place = &mut self.places[index];
            lags.push(bits as i64 - place.bits as i64);
            if bits < place.bits {
                (place.bits, place.origin) = (bits, origin);
            }
            if self.is_hopeless(&lags, self.places.len() - index) {
                return;
            }
        }
    }

    /// Judges a table by how many bits it was behind the best path at each place so far.
    fn is_hopeless(&self, lags: &[i64], places_left: usize) -> bool {
        let span = self.places_per_table / 2;
        let (Some(earlier), Some(&lag)) = (lags.iter().nth_back(span), lags.last()) else {
            return false;
        };
        let gain = earlier - lag;
        let horizon = places_left.min(self.places_per_table * HORIZON_TABLES);
        let cannot_catch_up = lag >= 0 && lag * span as i64 >= gain * horizon as i64;
        let is_fading = gain < -(self.width.code_count() as i64) / 2;
        lags.len() >= self.places_per_table && (cannot_catch_up || is_fading)
    }

    fn best_parse(&mut self, span: Range<usize>) -> Segment {
        let count = |&parse: &Parse| {
            self.dictionary.reset(self.width, span.len());
            let mut position = span.start;
            let stops = span.clone().step_by(STRIDE).skip(1).chain([span.end]);
            let counts = stops.map(|stop| {
                if !self.dictionary.is_frozen() || position + STRIDE / 2 > stop {
                    return self.advance(parse, &mut position, stop);
                }
                // A frozen table does not change, so a sample tells how it fares.
                position = stop - (stop - position) / SAMPLING;
                SAMPLING * self.advance(parse, &mut position, stop)
            });
            counts.sum::<usize>()
        };
        let parses = MARGINS.map(|growing| Parse { growing, ..Parse::LOOKAHEAD });
        Segment {
            end: span.end,
            parse: parses.into_iter().min_by_key(count).expect("there are some"),
        }
    }

    /// Encodes up to `stop`, and returns the number of codes that the final parse will have.
    fn advance(&mut self, parse: Parse, position: &mut usize, stop: usize) -> usize {
        let will_shrink = self.dictionary.is_frozen() && !parse.frozen;
        self.codes.clear();
        *position = self.dictionary.advance(parse, self.input, *position..stop, &mut self.codes);
        // The lookahead saves about 2% of a frozen table's codes.
        self.codes.len() - if will_shrink { self.codes.len() / 50 } else { 0 }
    }

    /// The size of a segment with its CLEAR and padding.
    fn closed_bits(&self, count: usize) -> usize {
        segment_bits((count + 1).next_multiple_of(8), self.width)
    }
}
