//! Decodes BGZF members two at a time, which is faster than one after the other.

use super::bgzf::split_off_body;
use super::member::Digest;
use crate::bits::BitReader;
use crate::codec::deflate::{
    Checkpoint, Dialect, Inflater, Inflation, Pause, Window, inflate_both,
};
use crate::error::Result;
use crate::format::deflate::wrapped::Trailer;
use crate::io::Sink;

pub struct PairDecoder([MemberDecoder; 2]);

impl Default for PairDecoder {
    fn default() -> Self {
        Self([Dialect::Deflate; 2].map(|dialect| MemberDecoder {
            inflater: Inflater::new(dialect),
            window: Window::new(dialect),
        }))
    }
}

impl PairDecoder {
    /// Decodes pairs from the start of whole `members` for as long as they are flawless, and returns
    /// their size. What is wrong with the next is for the ordinary reader to tell.
    pub fn decode(&mut self, members: &[u8], sink: &mut Sink) -> Result<usize> {
        let mut rest = members;
        while let Some((first, later)) = split_off_body(rest)
            && let Some((second, later)) = split_off_body(later)
            && let Some(pieces) = self.decode_bodies([first, second])
        {
            pieces.into_iter().filter(|piece| !piece.is_empty()).try_for_each(&mut *sink)?;
            rest = later;
        }
        Ok(members.len() - rest.len())
    }

    fn decode_bodies(&mut self, bodies: [&[u8]; 2]) -> Option<[&[u8]; 2]> {
        let [first, second] = &mut self.0;
        let mut streams = [first.start(bodies[0]), second.start(bodies[1])];
        if inflate_both(&mut streams).iter().any(|stop| stop.result.is_err()) {
            return None;
        }
        let [first_stop, second_stop] = streams.map(|mut stream| stream.inflate());
        Some([first.finish(bodies[0], first_stop)?, second.finish(bodies[1], second_stop)?])
    }
}

struct MemberDecoder {
    inflater: Inflater,
    window: Window,
}

impl MemberDecoder {
    fn start<'a>(&'a mut self, body: &'a [u8]) -> Inflation<'a, u8> {
        self.inflater.restart();
        self.window.clear();
        Inflation {
            inflater: &mut self.inflater,
            reader: BitReader::new(body),
            cursor: self.window.cursor(),
        }
    }

    /// The member's data, if its stream has ended just before a trailer that agrees.
    fn finish(
        &mut self,
        body: &[u8],
        Checkpoint { result, position, filled }: Checkpoint,
    ) -> Option<&[u8]> {
        let (data, trailer) = (self.window.keep_up_to(filled), &body[position.div_ceil(8)..]);
        (result == Ok(Pause::Finished) && Digest::of(data).to_bytes() == trailer).then_some(data)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use flate2::{Compression, GzBuilder};

    use super::*;

    fn member(data: &[u8], level: u32) -> Vec<u8> {
        let header = GzBuilder::new().extra(*b"BC\x02\0\0\0");
        let mut encoder = header.write(Vec::new(), Compression::new(level));
        encoder.write_all(data).unwrap();
        let mut member = encoder.finish().unwrap();
        let size = (member.len() - 1) as u16;
        member[16..18].copy_from_slice(&size.to_le_bytes());
        member
    }

    /// Literals of every rarity, and matches of every length and distance.
    fn sample(rng: &mut fastrand::Rng) -> Vec<u8> {
        let (len, mut data) = (rng.usize(..60_000) >> rng.u8(..6), Vec::new());
        let skewed =
            |rng: &mut fastrand::Rng, bits: u8| rng.usize(..1usize << bits) >> rng.u8(..bits);
        while data.len() < len {
            (0..=skewed(rng, 4)).for_each(|_| data.push(skewed(rng, 8) as u8));
            let from = (data.len() - 1).saturating_sub(skewed(rng, 15));
            (from..from + skewed(rng, 9)).for_each(|index| data.push(data[index]));
        }
        data
    }

    /// The ordinary reader takes over any pair that fails, so only this test would notice a fault
    /// here.
    #[test]
    fn every_flawless_pair_is_taken() {
        let (mut rng, mut decoder) = (fastrand::Rng::with_seed(1), PairDecoder::default());
        for round in 0..200 {
            let (data, mut restored) = ([sample(&mut rng), sample(&mut rng)], Vec::new());
            let members = data.each_ref().map(|data| member(data, rng.u32(..10))).concat();
            let used = decoder.decode(&members, &mut |bytes| {
                restored.extend_from_slice(bytes);
                Ok(())
            });
            assert!(used.unwrap() == members.len() && restored == data.concat(), "{round}");
        }
    }
}
