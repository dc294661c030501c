//! `--salvage`.

use std::iter::successors;
use std::ops::Range;

use fastrand::Rng;
use rzcompress::{Method, Options, Warning, decompress};

use super::{BLOCK_LEN, sparse, sparse_stream};
use crate::support::{Sandbox, data, packed};

/// The output, and each lost range. Something must have been said.
#[track_caller]
fn salvaged(stream: &[u8]) -> (Vec<u8>, Vec<(u64, Option<u64>)>) {
    let mut data = Vec::new();
    let warnings = decompress(stream, &mut data, &Options::default().salvage()).unwrap().warnings;
    assert!(!warnings.is_empty());
    let lost = |warning| {
        if let Warning::Lost { start, len, .. } = warning { Some((start, len)) } else { None }
    };
    (data, warnings.into_iter().filter_map(lost).collect())
}

/// What salvage must give when one block is gone.
fn without_block(number: usize) -> (Vec<u8>, Vec<(u64, Option<u64>)>) {
    let mut data = sparse();
    let lost = data.chunks_mut(BLOCK_LEN).nth(number).unwrap();
    lost.fill(0);
    let range = ((number * BLOCK_LEN) as u64, Some(lost.len() as u64));
    (data, vec![range])
}

#[test]
fn a_damaged_byte_costs_its_block_at_most() {
    let (intact, blocks) = sparse_stream();
    for offset in 0..intact.len() {
        let mut stream = intact.clone();
        stream[offset] ^= 0x41;
        let expected = blocks
            .iter()
            .position(|block| block.contains(&offset))
            .map_or((sparse(), vec![]), without_block);
        assert!(salvaged(&stream) == expected, "{offset}");
    }
}

#[test]
fn bytes_and_blocks_may_be_missing_or_extra() {
    let (stream, blocks) = sparse_stream();
    let inside = blocks[1].start + 20;
    for gap in [inside..inside + 9, blocks[1].clone()] {
        assert!(salvaged(&[&stream[..gap.start], &stream[gap.end..]].concat()) == without_block(1));
    }
    assert!(
        salvaged(&[&stream[..inside], &[7; 300], &stream[inside..]].concat()) == without_block(1)
    );
}

#[test]
fn after_a_cut_the_size_of_the_rest_is_unknown() {
    let (stream, blocks) = sparse_stream();
    let (data, lost) = salvaged(&[&stream[..blocks[2].start + 3], &stream[..]].concat());
    assert_eq!(lost, [(2 * BLOCK_LEN as u64, None)]);
    assert!(data == [&sparse()[..2 * BLOCK_LEN], &sparse()].concat());
}

#[test]
fn the_command_lists_the_losses_keeps_the_input_and_exits_2() {
    let ((mut stream, blocks), sandbox) = (sparse_stream(), Sandbox::new());
    sandbox.write("whole.rzc", &stream).ok("rz -d --salvage whole.rzc");
    stream[blocks[1].start] ^= 1;
    sandbox.write("a.rzc", stream).says(
        "rz -d --salvage a.rzc",
        2,
        "bytes 262144 to 524287 are lost",
    );
    assert!(sandbox.read("a") == without_block(1).0);
    sandbox.write("b.rzc", "words").says("rz -d --salvage b.rzc", 1, "plain text");
    assert_eq!(sandbox.files(), ["a", "a.rzc", "b.rzc", "whole", "whole.rzc"]);
}

/// Joined streams, with the truth about each block.
#[derive(Default)]
struct Known {
    file: Vec<u8>,
    plain: Vec<u8>,
    /// Where a block stands in the file, and its data in the plain text.
    blocks: Vec<(Range<usize>, Range<usize>)>,
}

impl Known {
    fn add(&mut self, method: Method, data: &[u8]) {
        let (mut at, base) = (self.file.len() + 8, self.plain.len());
        self.file.extend(packed(data, &Options::new(method)));
        self.plain.extend(data);
        for start in (0..data.len()).step_by(BLOCK_LEN) {
            let sizes = at + 2 + usize::from(self.file[at + 1] >= 0x80);
            let payload = [self.file[sizes + 3], self.file[sizes + 4], self.file[sizes + 5], 0];
            let end = sizes + 14 + u32::from_le_bytes(payload) as usize;
            self.blocks.push((at..end, base + start..base + data.len().min(start + BLOCK_LEN)));
            at = end;
        }
    }

    /// If it `nests`, some of the data is .rzc itself.
    fn seeded(rng: &mut Rng, nests: bool) -> Self {
        let mut known = Self::default();
        for _ in 0..rng.usize(1..4) {
            let method = rng.choice([Method::Rle, Method::Huffman]).unwrap();
            // A stream that is gone without a trace could not be missed.
            let mut bytes = data::noise(5000, rng.u64(..));
            for _ in 0..rng.usize(2..7) {
                let (len, seed) = (rng.usize(1..400_000), rng.u64(..));
                bytes.extend(match rng.u8(if nests { 0 } else { 2 }..5) {
                    0 => packed(&data::text(len / 50, seed), &Options::new(Method::Huffman)),
                    1 => packed(&data::two_letters(3 * len, seed), &Options::new(Method::Huffman)),
                    2 => data::text(len, seed),
                    _ => data::noise(len, seed),
                });
            }
            known.add(method, &bytes);
        }
        known
    }

    /// All output that no warning covers must be blocks of the plain text, in their order.
    fn check_what_is_vouched_for(&self, damaged: &[u8]) -> Result<(), String> {
        let mut output = Vec::new();
        let warnings =
            decompress(damaged, &mut output, &Options::default().salvage()).unwrap().warnings;
        let covered = |at: usize| {
            warnings.iter().find_map(|warning| match *warning {
                Warning::Lost { start, len, .. } | Warning::Unchecked { start, len, .. } => {
                    len.filter(|_| start == at as u64)
                }
                _ => None,
            })
        };
        let (mut at, mut blocks) =
            (0, self.blocks.iter().map(|(_, place)| &self.plain[place.clone()]));
        while at < output.len() {
            let len = covered(at).map(|len| len as usize);
            let len =
                len.or_else(|| Some(blocks.find(|data| output[at..].starts_with(data))?.len()));
            at += len.ok_or(format!("wrong bytes at {at}; {warnings:?}"))?;
        }
        Ok(())
    }

    /// Every block that `damaged` still has must come out, shifted only by losses that are said to
    /// be of unknown size. All else must be zeros that are listed as lost.
    fn check(
        &self,
        damaged: &[u8],
        is_intact: impl Fn(&Range<usize>) -> bool,
    ) -> Result<(), String> {
        let (output, lost) = salvaged(damaged);
        let (mut at, mut plain_at) = (0, 0);
        let accounts_for = |gap: Range<usize>, true_len: usize| {
            let within =
                |&&(start, _): &&(u64, _)| (gap.start..=gap.end).contains(&(start as usize));
            let listed: Vec<_> = lost.iter().filter(within).map(|&(_, len)| len).collect();
            listed.iter().flatten().sum::<u64>() == gap.len() as u64
                && (gap.len() == true_len || listed.contains(&None) && gap.len() < true_len)
                && output[gap].iter().all(|&byte| byte == 0)
        };
        for (_, place) in self.blocks.iter().filter(|(span, _)| is_intact(span)) {
            let next_gap = |at| lost.iter().find_map(|&(start, len)| len.filter(|_| start == at));
            let start = successors(Some(at as u64), |&at| Some(at + next_gap(at)?)).last().unwrap()
                as usize;
            let is_there =
                output.get(start..start + place.len()) == Some(&self.plain[place.clone()]);
            if !is_there || !accounts_for(at..start, place.start - plain_at) {
                return Err(format!("{place:?} is not at {start}; lost: {lost:?}"));
            }
            (at, plain_at) = (start + place.len(), place.end);
        }
        accounts_for(at..output.len(), self.plain.len() - plain_at)
            .then_some(())
            .ok_or(format!("the end; lost: {lost:?}"))
    }
}

#[test]
fn seeded_damage_costs_only_its_own_blocks_and_no_wrong_byte_passes_as_good() {
    let mut failures = Vec::new();
    for seed in 0..150 {
        let mut rng = Rng::with_seed(seed);
        let known = Known::seeded(&mut rng, seed % 2 == 1);
        for round in 0..12 {
            let (file, block) = (&known.file, &known.blocks[rng.usize(..known.blocks.len())].0);
            let start = match rng.u8(..3) {
                0 => block.start + rng.usize(..15),
                1 => block.end - rng.usize(3..block.len().min(300)),
                _ => rng.usize(block.clone()),
            };
            let len = rng.choice([1, 7, 512, 4096]).unwrap();
            let (end, filler) = match round % 6 {
                0 => (start + 1, vec![file[start] ^ 1 << rng.u8(..8)]),
                1 => (start + len, vec![0; len]),
                2 => (start + len, data::noise(len, seed)),
                3 => (start + len, Vec::new()),
                4 => (start, data::noise(len, seed)),
                _ => (file.len(), Vec::new()),
            };
            let (front, back) = (&file[..start], &file[end.min(file.len())..]);
            let damaged = [front, &filler, back].concat();
            let is_intact = |span: &Range<usize>| {
                let places = [span.start, (span.start + filler.len()).wrapping_sub(end - start)];
                places.iter().any(|&at| {
                    damaged.get(at..).is_some_and(|rest| rest.starts_with(&file[span.clone()]))
                })
            };
            // Nothing shows a cut between streams, and one before the first block leaves nothing.
            let is_near_seam = |(span, _): &(Range<usize>, _)| {
                (span.start.saturating_sub(16)..span.start + 16).contains(&start)
            };
            if damaged != *file && !(round % 6 == 5 && known.blocks.iter().any(is_near_seam)) {
                let verdict = match seed % 2 {
                    0 => known.check(&damaged, is_intact),
                    _ => known.check_what_is_vouched_for(&damaged),
                };
                failures.extend(
                    verdict.err().map(|error| {
                        format!("{seed}/{round} {start}..{end} of {block:?}: {error}")
                    }),
                );
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn a_repeated_block_is_dropped_and_one_that_comes_too_late_is_lost() {
    let (stream, blocks) = sparse_stream();
    for (order, lost) in [
        (&[1, 0, 2, 3][..], Some(0)),
        (&[0, 1, 3, 2], Some(2)),
        (&[0, 1, 1, 2, 3], None),
        (&[0, 1, 2, 1, 2, 3], None),
    ] {
        let middle = order.iter().flat_map(|&number| &stream[blocks[number].clone()]);
        let shuffled: Vec<_> =
            stream[..8].iter().chain(middle).chain(&stream[blocks[3].end..]).copied().collect();
        assert!(salvaged(&shuffled) == lost.map_or((sparse(), vec![]), without_block), "{order:?}");
    }
}

#[test]
fn a_file_may_be_long_or_have_very_many_streams() {
    let mut known = Known::default();
    known.add(Method::Rle, &data::noise(1 << 20, 1).repeat(26));
    (0..3000).for_each(|seed| known.add(Method::Rle, &data::noise(40, seed)));
    (0..2).for_each(|seed| known.add(Method::Rle, &data::noise(1_000_001, seed).repeat(26)));
    let (mut damaged, spots) = (
        known.file.clone(),
        [63, 64, 2000, 3150, 3250].map(|number| known.blocks[number].0.start + 2),
    );
    spots.iter().for_each(|&spot| damaged[spot] ^= 1);
    known.check(&damaged, |span| !spots.iter().any(|spot| span.contains(spot))).unwrap();
}

#[test]
fn each_deletion_or_insertion_costs_only_its_own_block() {
    const BLOCK_LEN: usize = 256 << 10;
    let (mut rng, options) = (fastrand::Rng::with_seed(1), Options::default().salvage());
    for (method, plain) in [
        (Method::Huffman, data::text(6 << 20, 1)),
        (Method::Huffman, data::two_letters(6 << 20, 1)),
        (Method::Rle, data::noise(6 << 20, 1)),
    ] {
        let whole = packed(&plain, &Options::new(method));
        for round in 0..12 {
            let (mut stream, count, mut saved) = (whole.clone(), 2 + round % 5, Vec::new());
            for _ in 0..count {
                let (at, len) = (rng.usize(99..stream.len() - 9999), rng.usize(1..900));
                let (removed, added) =
                    if round % 3 == 2 || round > 5 && rng.bool() { (0, len) } else { (len, 0) };
                stream.splice(at..at + removed, vec![b'x'; added]);
            }
            rzcompress::decompress(&stream[..], &mut saved, &options).unwrap();
            let pairs = saved.chunks(BLOCK_LEN).zip(plain.chunks(BLOCK_LEN));
            let lost: Vec<_> = pairs.filter(|(saved, plain)| saved != plain).collect();
            assert!(saved.len() == plain.len() && lost.len() <= count + 1, "{method} {round}");
            assert!(lost.iter().all(|(saved, _)| saved.iter().all(|&byte| byte == 0)));
        }
    }
}
