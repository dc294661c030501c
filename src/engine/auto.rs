//! `-m auto`: chooses a method for each block.
//!
//! `bwt` wins on most data, and by more the longer the data is, so a sample cannot
//! rule it out. It always runs; the sample names the one rival that may run too.

use super::job::Job;
use super::methods::{DEFLATE, Method, SORTED, Writer};
use crate::bits::{BitWriter, Lsb};
use crate::codec::params::Tuning;
use crate::codec::{BlockCodec, embedded};
use crate::entropy::{count_bytes, entropy_bits};
use crate::format::rzc::MethodId;

const SLICES: usize = 3;
const SLICE_LEN: usize = 16 << 10;

/// Beside DEFLATE, the quick methods that are the best on some kind of data.
const RIVALS: [Method; 7] = {
    use Method::*;
    [Huffman, Arith, Rle, TrimHigh, TrimLow, TrimInner, TrimEnds]
};

// The next three limits are in percent of the size that `bwt` reaches on the sample.
/// A rival runs on the whole block only if its sample is smaller than this. A higher value finds
/// more winners, and takes longer.
const CLOSE: usize = 102;
/// The same for `lzw-arith`, which is slow and so must show a clear lead.
const CLEAR_LEAD: usize = 97;
/// `lzw-arith` leads only where context helps little, so it is tried only if the order-0 entropy is
/// below this.
const LITTLE_CONTEXT: usize = 125;

struct Rival {
    id: MethodId,
    codec: BlockCodec,
    tuning: Tuning,
    percent: usize,
}

impl Rival {
    fn of(method: Method, percent: usize) -> Option<Self> {
        let Writer::Blocks(id, codec, _) = method.row().writer else { return None };
        Some(Self {
            id,
            codec,
            tuning: Job { method, ..Job::default() }.settings().ok()?.tuning(),
            percent,
        })
    }

    fn encode(&self, data: &[u8]) -> BitWriter<Lsb> {
        payload_of(|payload| (self.codec.encode)(data, self.tuning, payload))
    }
}

fn payload_of(encode: impl FnOnce(&mut BitWriter<Lsb>)) -> BitWriter<Lsb> {
    let mut payload = BitWriter::default();
    encode(&mut payload);
    payload.align();
    payload
}

/// Writes the payload for `data`, and names its method.
pub fn encode_block(
    mut favourite: impl FnMut(&[u8], &mut BitWriter<Lsb>),
    data: &[u8],
    tuning: Tuning,
    payload: &mut BitWriter<Lsb>,
) -> MethodId {
    let mut by_favourite = |data: &[u8]| payload_of(|payload| favourite(data, payload));
    let sample = sample_of(data);
    let rival = best_rival(&sample, by_favourite(&sample).bytes().len(), tuning);
    let (mut id, mut best) = (SORTED, by_favourite(data));
    if let Some((rival_id, other)) = rival.map(|rival| (rival.id, rival.encode(data)))
        && other.bytes().len() <= best.bytes().len()
    {
        (id, best) = (rival_id, other);
    }
    payload.write_bytes(best.bytes());
    id
}

/// The middle of each of a few equal parts.
fn sample_of(data: &[u8]) -> Vec<u8> {
    let parts = data.chunks(data.len().div_ceil(SLICES).max(SLICE_LEN));
    let middles = parts.map(|part| &part[part.len().saturating_sub(SLICE_LEN) / 2..]);
    middles.flat_map(|middle| middle.iter().take(SLICE_LEN)).copied().collect()
}

fn best_rival(sample: &[u8], to_beat: usize, tuning: Tuning) -> Option<Rival> {
    let entropy = entropy_bits(&count_bytes(sample)) as usize / 8;
    let may_lead = to_beat < sample.len() && 100 * entropy < LITTLE_CONTEXT * to_beat;
    let deflate = Rival { id: DEFLATE, codec: embedded::DEFLATE, tuning, percent: CLOSE };
    let rivals = RIVALS.into_iter().filter_map(|method| Rival::of(method, CLOSE));
    let slow = Rival::of(Method::LzwArith, CLEAR_LEAD).filter(|_| may_lead);
    rivals
        .chain(slow)
        .chain([deflate])
        .map(|rival| (rival.encode(sample).bytes().len(), rival))
        .filter(|(len, rival)| 100 * len < rival.percent * to_beat)
        .min_by_key(|(len, _)| *len)
        .map(|(_, rival)| rival)
}
