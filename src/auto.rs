//! `-m auto`: chooses a method for each block.
//!
//! The bzip2 pipeline wins on most data, and by more the longer the data is, so a sample cannot rule
//! it out. The sample names its most promising rival instead, and both are run on the block.

use crate::bits::{BitWriter, Lsb};
use crate::codec::{BlockCodec, embedded};
use crate::format::rzc::MethodId;
use crate::method::{BWT, DEFLATE, Method, Writer};
use crate::options::Options;
use crate::settings::Settings;

const SLICES: usize = 3;
const SLICE_LEN: usize = 16 << 10;

/// The methods that are the best on some kind of data, each with the size in percent of the bzip2
/// pipeline's that it must get under on the sample. The slow one must show a clear lead.
const RIVALS: [(Method, usize); 8] = [
    (Method::Huffman, 102),
    (Method::Arith, 102),
    (Method::Rle, 102),
    (Method::TrimHigh, 102),
    (Method::TrimLow, 102),
    (Method::TrimInner, 102),
    (Method::TrimEnds, 102),
    (Method::LzwArith, 97),
];

#[derive(Clone)]
struct Candidate {
    id: MethodId,
    codec: BlockCodec,
    settings: Settings,
    percent: usize,
}

impl Candidate {
    fn encode(&self, data: &[u8]) -> BitWriter<Lsb> {
        let mut payload = BitWriter::default();
        (self.codec.encode)(data, &self.settings, &mut payload);
        payload.align();
        payload
    }
}

/// Writes the payload for `data`, and names its method.
pub fn encode_block(data: &[u8], settings: &Settings, payload: &mut BitWriter<Lsb>) -> MethodId {
    let embedded = |id, codec| Candidate { id, codec, settings: settings.clone(), percent: 102 };
    let rivals = RIVALS.into_iter().filter_map(|(method, percent)| {
        let Writer::Blocks(id, codec, _) = method.row().writer else { return None };
        Some(Candidate { id, codec, settings: Options::new(method).settings().ok()?, percent })
    });
    let slices = data.chunks(data.len().div_ceil(SLICES).max(SLICE_LEN));
    let sample: Vec<_> = slices
        .flat_map(|third| third[third.len().saturating_sub(SLICE_LEN) / 2..].iter().take(SLICE_LEN))
        .copied()
        .collect();

    let favourite = embedded(BWT, embedded::BWT);
    let to_beat = favourite.encode(&sample).bytes().len();
    let trials = rivals
        .chain([embedded(DEFLATE, embedded::DEFLATE)])
        .map(|rival| (rival.encode(&sample).bytes().len(), rival));
    let rival = trials
        .filter(|(len, rival)| 100 * len < rival.percent * to_beat)
        .min_by_key(|trial| trial.0);

    let finalists = rival.map(|trial| trial.1).into_iter().chain([favourite]);
    let results = finalists.map(|candidate| (candidate.id, candidate.encode(data)));
    let (id, best) =
        results.min_by_key(|result| result.1.bytes().len()).expect("the favourite runs");
    payload.write_bytes(best.bytes());
    id
}
