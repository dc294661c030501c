//! zlib, by RFC 1950: two bytes of header, DEFLATE, and an Adler-32.

use std::io::Read;

use simd_adler32::Adler32;

use super::Certainty;
use super::deflate::inflate::StreamInflater;
use super::deflate::wrapped::{self, Trailer};
use super::shared::{Decode, Details, Encode, Settings, is_text};
use crate::bits::{BitReader, BitWriter};
use crate::codec::deflate::{Deflater, Dialect, Ending, Inflater, Pause, Window};
use crate::codec::params::Level;
use crate::error::{Damage, Result};
use crate::format::shared::Step;
use crate::io::{Flow, Input};

/// DEFLATE with a window of 32 KiB, as nearly all writers state.
const USUAL_METHOD: u8 = 0x78;
const HAS_DICTIONARY: u8 = 0x20;
/// The most bytes that a trial decodes. Data that is not DEFLATE breaks its rules long before that.
const TRIAL_LEN: usize = 16 << 10;
/// The one control character that counts as text, since logs use it for colours.
const ESCAPE: u8 = 0x1B;
/// The lengths of the empty stored block that ends a flush.
const FLUSH_MARKER: [u8; 4] = [0, 0, 0xFF, 0xFF];
const MODULUS: u64 = 65_521;

pub fn encoder(settings: Settings) -> Box<dyn Encode> {
    wrapped::encoder::<Checksum>(header(settings.level).into(), settings)
}

/// A whole stream, made quickly on this thread.
pub fn encode_quickly(data: &[u8]) -> Vec<u8> {
    const PIECE_LEN: usize = 256 << 10;
    let (mut writer, mut deflater) = (BitWriter::default(), Deflater::default());
    writer.write_bytes(&header(Level(1)));
    let (earlier, last) = data.split_at(data.len().saturating_sub(1) / PIECE_LEN * PIECE_LEN);
    earlier
        .chunks(PIECE_LEN)
        .for_each(|piece| deflater.compress(piece, 0, Level(1), Ending::Open, &mut writer));
    deflater.compress(last, 0, Level(1), Ending::Final, &mut writer);
    [writer.bytes(), &Checksum::of(data).to_bytes()].concat()
}

/// The data of a whole stream. `None` if that is damaged, or longer than `limit` bytes.
pub fn decode_whole(reader: impl Read + Send, limit: u64) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    let mut sink = |bytes: &[u8]| {
        data.extend(bytes);
        if data.len() as u64 <= limit { Ok(()) } else { Err(Damage::Length.at(0)) }
    };
    ZlibDecoder::default().run_alone(&mut Input::new(reader), &mut sink).ok()?;
    Some(data)
}

fn header(level: Level) -> [u8; 2] {
    // The top two bits hint at the effort, and the low five make the header a multiple of 31.
    let flags = match level.get() {
        ..=1 => 0x01,
        2..=5 => 0x5E,
        6 => 0x9C,
        7.. => 0xDA,
    };
    [USUAL_METHOD, flags]
}

#[derive(Default)]
pub struct ZlibDecoder {
    /// `None` before the header.
    inflater: Option<StreamInflater>,
    is_at_trailer: bool,
    adler: Adler32,
}

impl Decode for ZlibDecoder {
    fn step(&mut self, input: &mut Input, Step { stride, sink, .. }: Step) -> Result<Flow> {
        let offset = input.offset();
        match &mut self.inflater {
            None => {
                input.read_slice(2)?;
                self.inflater = Some(StreamInflater::new(Dialect::Deflate));
            }
            Some(inflater) if !self.is_at_trailer => {
                let sink = &mut |bytes: &[u8]| {
                    self.adler.write(bytes);
                    sink(bytes)
                };
                let flow = inflater
                    .step(input, Step { stride, details: &mut Details::default(), sink })?;
                self.is_at_trailer = flow == Flow::Last;
            }
            Some(_) if u32::from_be_bytes(input.read_array()?) == self.adler.finish() => {
                return Ok(Flow::Last);
            }
            Some(_) => return Err(Damage::Checksum.at(offset)),
        }
        Ok(Flow::More)
    }
}

/// Whether a stream is ahead. zlib has no magic, and words such as `HK` or `x^` make a valid
/// header, so it takes a trial. A stream is likely if it has the usual header and is no text. It is
/// certain if its checksum is right, or if it reaches a flush or goes on for long without a fault.
///
/// On a pipe, this waits only for as many bytes as it needs to recognise zlib, and decodes each
/// only once.
pub fn is_ahead(input: &mut Input, wanted: Certainty) -> Result<bool> {
    let is_deflate = |method: u8| method & 0x8F == 8;
    if !input.peek(1)?.first().copied().is_some_and(is_deflate) {
        return Ok(false);
    }
    let &[method, flags, ..] = input.peek(2)? else { return Ok(false) };
    if u16::from_be_bytes([method, flags]) % 31 != 0 || flags & HAS_DICTIONARY != 0 {
        return Ok(false);
    }
    if wanted == Certainty::Assumed {
        return Ok(true);
    }
    let is_header_enough = wanted == Certainty::Likely && method == USUAL_METHOD;
    let (mut trial, mut seen, mut has_binary) = (None, 2, false);
    loop {
        let ahead = input.peek(seen + 1)?;
        let sample = &ahead[..ahead.len().min(TRIAL_LEN)];
        let is_all = sample.len() == seen || sample.len() == TRIAL_LEN;
        has_binary = has_binary || is_binary(&sample[seen..]);
        seen = sample.len();
        if has_binary && is_header_enough {
            return Ok(true);
        }
        match trial.get_or_insert_with(Trial::new).go_on(sample) {
            Verdict::Proved => return Ok(true),
            // The answer must not depend on where the reads end.
            Verdict::Refuted if is_all || !is_header_enough => return Ok(false),
            Verdict::Open if is_all => return Ok(has_binary && seen == TRIAL_LEN),
            Verdict::Refuted | Verdict::Open => {}
        }
    }
}

fn is_binary(bytes: &[u8]) -> bool {
    !bytes.split(|&byte| byte == ESCAPE).all(is_text)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Open,
    Proved,
    Refuted,
}

/// Decodes a growing sample.
struct Trial {
    inflater: Inflater,
    window: Window,
    adler: Adler32,
    /// How far the sample is decoded, in bits.
    position: usize,
    verdict: Verdict,
}

impl Trial {
    fn new() -> Self {
        let mut inflater = Inflater::new(Dialect::Deflate);
        inflater.pauses_after_blocks = true;
        let window = Window::new(Dialect::Deflate);
        Self { inflater, window, adler: Adler32::new(), position: 16, verdict: Verdict::Open }
    }

    fn go_on(&mut self, sample: &[u8]) -> Verdict {
        let mut reader = BitReader::at(sample, self.position);
        while self.verdict == Verdict::Open {
            let (piece, result) =
                self.window.fill(|cursor| self.inflater.inflate(&mut reader, cursor));
            self.adler.write(piece);
            self.position = reader.position();
            let (done, rest) = sample.split_at(self.position.div_ceil(8));
            self.verdict = match (result, rest.first_chunk()) {
                (Ok(Pause::BlockEnd), _) if done.ends_with(&FLUSH_MARKER) => Verdict::Proved,
                (Ok(Pause::BlockEnd), _) => Verdict::Open,
                (Ok(Pause::Full), _) if is_binary(&done[2..]) => Verdict::Proved,
                (Ok(Pause::NeedsInput), _) | (Ok(Pause::Finished), None) => break,
                (Ok(Pause::Finished), Some(&stated))
                    if stated == self.adler.finish().to_be_bytes() =>
                {
                    Verdict::Proved
                }
                _ => Verdict::Refuted,
            };
        }
        self.verdict
    }
}

/// One plus the sum of the bytes, and the sum of those sums after each byte.
#[derive(Clone)]
struct Checksum {
    sum: u64,
    sum_of_sums: u64,
    len: u64,
}

impl Default for Checksum {
    fn default() -> Self {
        Self { sum: 1, sum_of_sums: 0, len: 0 }
    }
}

impl Trailer for Checksum {
    type Bytes = [u8; 4];

    fn of(data: &[u8]) -> Self {
        let adler = u64::from(simd_adler32::adler32(&data));
        Self { sum: adler & 0xFFFF, sum_of_sums: adler >> 16, len: data.len() as u64 }
    }

    fn append(&mut self, later: &Self) {
        // Each of the later sums lacks the earlier bytes.
        let lacking = self.sum + MODULUS - 1;
        self.sum_of_sums = (self.sum_of_sums + later.sum_of_sums + later.len * lacking) % MODULUS;
        self.sum = (later.sum + lacking) % MODULUS;
    }

    fn to_bytes(&self) -> [u8; 4] {
        ((self.sum_of_sums << 16 | self.sum) as u32).to_be_bytes()
    }
}
