//! zlib, by RFC 1950: two bytes of header, DEFLATE, and an Adler-32.

use simd_adler32::Adler32;

use super::foreign::is_text;
use super::inflate::StreamInflater;
use super::wrapped::{self, Trailer};
use crate::bits::{BitReader, BitWriter};
use crate::codec::deflate::{Deflater, Dialect, Ending, Inflater, Pause, Window};
use crate::error::{Damage, Result};
use crate::io::{Input, Output, Sink};
use crate::settings::{Level, Settings, Threads};

/// DEFLATE with a window of 32 KiB, as nearly all writers state.
const USUAL_METHOD: u8 = 0x78;
const HAS_DICTIONARY: u8 = 0x20;
/// Bytes that are not DEFLATE break its rules long before this.
const TRIAL_LEN: usize = 16 << 10;
/// Logs have it, for their colours.
const ESCAPE: u8 = 0x1B;
/// The lengths of the empty stored block that ends a flush.
const FLUSH_MARKER: [u8; 4] = [0, 0, 0xFF, 0xFF];
const MODULUS: u64 = 65_521;

pub fn encode(input: &mut Input, output: &mut Output, settings: &Settings) -> Result<()> {
    wrapped::encode::<Checksum>(input, output, &header(settings.level), settings)
}

/// A whole stream of a few KiB, made quickly.
pub fn encode_short(data: &[u8]) -> Vec<u8> {
    let mut writer = BitWriter::default();
    writer.write_bytes(&header(Level(1)));
    Deflater::default().compress(data, 0, Level(1), Ending::Final, &mut writer);
    [writer.bytes(), &Checksum::of(data).to_bytes()].concat()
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

pub fn decode(input: &mut Input, threads: Threads, sink: &mut Sink) -> Result<()> {
    input.read_slice(2)?;
    let mut adler = Adler32::new();
    StreamInflater::new(Dialect::Deflate).decode(input, threads, &mut |bytes| {
        adler.write(bytes);
        sink(bytes)
    })?;
    let (offset, stated) = (input.offset(), u32::from_be_bytes(input.read_array()?));
    if stated == adler.finish() { Ok(()) } else { Err(Damage::Checksum.at(offset)) }
}

/// zlib has no magic, and words such as `HK` or `x^` make a valid header. So it takes a trial.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Likeness {
    /// It starts as usual and is no text, but may be damaged or cut early on.
    Damaged,
    /// Its checksum is right, or it is no text and reaches a flush or goes on for long without a fault.
    Sound,
}

/// Whether the bytes ahead are at least so much `like` a stream. It waits for no more of them than
/// it takes to tell, and decodes each only once.
pub fn is_ahead(input: &mut Input, like: Likeness) -> Result<bool> {
    let is_deflate = |method: u8| method & 0x8F == 8;
    if !input.peek(1)?.first().copied().is_some_and(is_deflate) {
        return Ok(false);
    }
    let &[method, flags, ..] = input.peek(2)? else { return Ok(false) };
    if u16::from_be_bytes([method, flags]) % 31 != 0 || flags & HAS_DICTIONARY != 0 {
        return Ok(false);
    }
    let is_header_enough = like == Likeness::Damaged && method == USUAL_METHOD;
    let (mut trial, mut seen, mut is_binary) = (None, 2, false);
    loop {
        let ahead = input.peek(seen + 1)?;
        let sample = &ahead[..ahead.len().min(TRIAL_LEN)];
        let is_all = sample.len() == seen || sample.len() == TRIAL_LEN;
        is_binary = is_binary || !sample[seen..].split(|&byte| byte == ESCAPE).all(is_text);
        seen = sample.len();
        if is_binary && is_header_enough {
            return Ok(true);
        }
        match trial.get_or_insert_with(Trial::new).go_on(sample) {
            Verdict::Proved => return Ok(true),
            // The answer must not depend on where the reads end.
            Verdict::Refuted if is_all || !is_header_enough => return Ok(false),
            Verdict::Open if is_all => return Ok(is_binary && seen == TRIAL_LEN),
            Verdict::Refuted | Verdict::Open => {}
        }
    }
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
    /// In bits of the sample.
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
                (Ok(Pause::BlockEnd | Pause::Full), _) => Verdict::Open,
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
