//! zlib, by RFC 1950: two bytes of header, DEFLATE, and an Adler-32.

use simd_adler32::Adler32;

use super::foreign::is_text;
use super::inflate::StreamInflater;
use super::wrapped::{self, Trailer};
use crate::bits::BitWriter;
use crate::codec::deflate::{Deflater, Dialect, Ending};
use crate::error::{Damage, Error, Result};
use crate::io::{Input, Output, Sink};
use crate::settings::{Level, Settings, Threads};

/// DEFLATE with a window of 32 KiB, as nearly all writers state.
const USUAL_METHOD: u8 = 0x78;
const HAS_DICTIONARY: u8 = 0x20;
/// Bytes that are not DEFLATE break its rules long before this.
const TRIAL_LEN: usize = 16 << 10;
/// Logs have it, for their colours.
const ESCAPE: u8 = 0x1B;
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
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    None,
    /// It starts as usual and is no text, but is damaged or cut early on.
    Damaged,
    /// Its checksum is right, or it is no text and goes on for long without a fault.
    Sound,
}

/// How much the bytes ahead are like a stream. It waits for no more of them than it takes to tell.
pub fn likeness(input: &mut Input) -> Result<Likeness> {
    let is_deflate = |method: u8| method & 0x8F == 8;
    if !input.peek(1)?.first().copied().is_some_and(is_deflate) {
        return Ok(Likeness::None);
    }
    let &[method, flags, ..] = input.peek(2)? else { return Ok(Likeness::None) };
    if u16::from_be_bytes([method, flags]) % 31 != 0 || flags & HAS_DICTIONARY != 0 {
        return Ok(Likeness::None);
    }
    let mut wanted = 2;
    loop {
        let ahead = input.peek(wanted)?;
        let sample = &ahead[..ahead.len().min(TRIAL_LEN)];
        let trial = decode(&mut Input::new(sample), Threads::ONE, &mut |_| Ok(()));
        let is_open = matches!(trial, Err(Error::Damaged { cause: Damage::Truncated, .. }));
        return Ok(match trial {
            Ok(()) => Likeness::Sound,
            _ if is_open && (wanted..TRIAL_LEN).contains(&sample.len()) => {
                wanted = sample.len() + 1;
                continue;
            }
            _ if sample[2..].split(|&byte| byte == ESCAPE).all(is_text) => Likeness::None,
            _ if is_open && sample.len() == TRIAL_LEN => Likeness::Sound,
            _ if method == USUAL_METHOD => Likeness::Damaged,
            _ => Likeness::None,
        });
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
