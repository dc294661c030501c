//! Undoes the filters that xz can put before LZMA2.
//!
//! A branch converter has turned the relative targets of calls into absolute ones, so that all calls
//! of one function look alike. Here the address of each instruction is subtracted again.

use crate::cpu::simd::bytes_at;

enum Kind {
    /// The last 256 bytes, by the low bits of their position.
    Delta {
        distance: u8,
        recent: Box<[u8; 256]>,
    },
    X86(Rejected),
    PowerPc,
    Itanium,
    Arm,
    Thumb,
    Sparc,
    Arm64,
    RiscV,
}

pub struct Filter {
    kind: Kind,
    /// The address of the first byte in `buffer`.
    address: u32,
    /// Bytes that were passed on last, and then those that lack their lookahead.
    buffer: Vec<u8>,
    passed: usize,
}

impl Filter {
    /// `None` for an unknown filter, or for properties that it cannot have.
    pub fn new(id: u64, properties: &[u8]) -> Option<Self> {
        let (kind, alignment) = match (id, properties) {
            (3, &[less_one]) => {
                (Kind::Delta { distance: less_one.wrapping_add(1), recent: Box::new([0; _]) }, 1)
            }
            (4, _) => (Kind::X86(Rejected::default()), 1),
            (5, _) => (Kind::PowerPc, 4),
            (6, _) => (Kind::Itanium, 16),
            (7, _) => (Kind::Arm, 4),
            (8, _) => (Kind::Thumb, 2),
            (9, _) => (Kind::Sparc, 4),
            (10, _) => (Kind::Arm64, 4),
            (11, _) => (Kind::RiscV, 2),
            _ => return None,
        };
        let address = if id == 3 || properties.is_empty() {
            0
        } else {
            u32::from_le_bytes(properties.try_into().ok()?)
        };
        address.is_multiple_of(alignment).then_some(Self {
            kind,
            address,
            buffer: Vec::new(),
            passed: 0,
        })
    }

    /// Takes more `bytes`, and returns those that are complete: all, if they are the last.
    pub fn undo(&mut self, bytes: &[u8], is_last: bool) -> &[u8] {
        self.buffer.drain(..self.passed);
        self.buffer.extend(bytes);
        let (buffer, address) = (&mut self.buffer[..], self.address);
        let done = match &mut self.kind {
            Kind::Delta { distance, recent } => scan(buffer, address, |[byte], at| {
                *byte = byte.wrapping_add(recent[usize::from((at as u8).wrapping_sub(*distance))]);
                recent[usize::from(at as u8)] = *byte;
                1
            }),
            Kind::X86(rejected) => scan(buffer, address, |bytes, at| x86(bytes, at, rejected)),
            Kind::PowerPc => {
                scan_words(buffer, address, |word, at| power_pc(word.swap_bytes(), at).swap_bytes())
            }
            Kind::Itanium => scan(buffer, address, itanium),
            Kind::Arm => scan_words(buffer, address, arm),
            Kind::Thumb => scan(buffer, address, thumb),
            Kind::Sparc => {
                scan_words(buffer, address, |word, at| sparc(word.swap_bytes(), at).swap_bytes())
            }
            Kind::Arm64 => scan_words(buffer, address, arm64),
            Kind::RiscV => scan(buffer, address, risc_v),
        };
        self.address = address.wrapping_add(done as u32);
        self.passed = if is_last { buffer.len() } else { done };
        &self.buffer[..self.passed]
    }
}

/// `convert` sees `N` bytes with their address, and says by how many to go on.
fn scan<const N: usize>(
    bytes: &mut [u8],
    address: u32,
    mut convert: impl FnMut(&mut [u8; N], u32) -> usize,
) -> usize {
    let mut done = 0;
    while let Some(ahead) = bytes[done..].first_chunk_mut() {
        done += convert(ahead, address.wrapping_add(done as u32));
    }
    done
}

fn scan_words(bytes: &mut [u8], address: u32, convert: impl Fn(u32, u32) -> u32) -> usize {
    scan(bytes, address, |word, at| {
        *word = convert(u32::from_le_bytes(*word), at).to_le_bytes();
        4
    })
}

/// `word` with `amount` subtracted from the field under `mask`.
fn subtract(word: u32, mask: u32, amount: u32) -> u32 {
    word & !mask | (word & mask).wrapping_sub(amount) & mask
}

fn power_pc(word: u32, at: u32) -> u32 {
    if word & 0xFC00_0003 == 0x4800_0001 { subtract(word, 0x03FF_FFFC, at) } else { word }
}

fn arm(word: u32, at: u32) -> u32 {
    if word >> 24 == 0xEB { subtract(word, 0xFF_FFFF, at.wrapping_add(8) / 4) } else { word }
}

fn sparc(word: u32, at: u32) -> u32 {
    if !matches!(word >> 22, 0x100 | 0x1FF) {
        return word;
    }
    let extended = (word.wrapping_sub(at / 4) << 9) as i32 >> 9;
    0x4000_0000 | extended as u32 & 0x3FFF_FFFF
}

fn arm64(word: u32, at: u32) -> u32 {
    if word >> 26 == 0x25 {
        return subtract(word, 0x03FF_FFFF, at / 4);
    }
    // ADRP, if its page is within 512 MiB.
    let page = word >> 29 & 3 | word >> 3 & 0x1F_FFFC;
    if word & 0x9F00_0000 != 0x9000_0000 || (page + 0x2_0000) & 0x1C_0000 != 0 {
        return word;
    }
    let page = ((page.wrapping_sub(at >> 12) << 14) as i32 >> 14) as u32;
    word & 0x9000_001F | (page & 3) << 29 | (page & 0x1F_FFFC) << 3
}

/// A call is two halfwords with 11 bits of the target each.
fn thumb(bytes: &mut [u8; 4], at: u32) -> usize {
    let word = u32::from_le_bytes(*bytes);
    if word & 0xF800_F800 != 0xF800_F000 {
        return 2;
    }
    let target = ((word & 0x7FF) << 11 | word >> 16 & 0x7FF).wrapping_sub(at.wrapping_add(4) / 2);
    *bytes = (0xF800_F000 | target >> 11 & 0x7FF | (target & 0x7FF) << 16).to_le_bytes();
    4
}

/// A bundle has a template of 5 bits, which tells which of its three slots of 41 bits hold branches.
fn itanium(bytes: &mut [u8; 16], at: u32) -> usize {
    let mut bundle = u128::from_le_bytes(*bytes);
    let first_branch = match bundle & 0x1E {
        0x16 => 0,
        0x12 => 1,
        0x10 | 0x18 | 0x1C => 2,
        _ => 3,
    };
    for shift in (first_branch..3).map(|slot| 5 + 41 * slot) {
        let slot = (bundle >> shift) as u64;
        if slot >> 37 & 15 == 5 && slot >> 9 & 7 == 0 {
            let target =
                (slot >> 13 & 0xF_FFFF | (slot >> 36 & 1) << 20).wrapping_sub((at / 16).into());
            let fields = (target & 0xF_FFFF) << 13 | (target >> 20 & 1) << 36;
            bundle = bundle & !(0x8F_FFFF << 13 << shift) | u128::from(fields) << shift;
        }
    }
    *bytes = bundle.to_le_bytes();
    16
}

fn risc_v(bytes: &mut [u8; 8], at: u32) -> usize {
    const AUIPC: u32 = 0x17;
    let [first, second] = [0, 4].map(|start| u32::from_le_bytes(bytes_at(bytes, start)));
    if first & 0xDFF == 0xEF {
        // JAL, whose target was stored with its highest bits first.
        let target = ((first & 0xF000) << 5 | (first.swap_bytes() & 0xFFFF) << 1).wrapping_sub(at);
        let fields = target & 0xF_F000
            | (target & 0x800) << 9
            | (target & 0x7FE) << 20
            | (target & 0x10_0000) << 11;
        bytes[..4].copy_from_slice(&(first & 0xFFF | fields).to_le_bytes());
        return 4;
    }
    if first & 0x7F != AUIPC {
        return 2;
    }
    // The filter marks a converted pair by the register x2. Code that had this mark by chance was
    // made to look like an unconverted pair.
    let register = first >> 7 & 31;
    let (first, second) = if register & !2 != 0 {
        if second & 3 != 3 || second >> 15 & 31 != register {
            return 6;
        }
        (AUIPC | 2 << 7 | second << 12, first & !0xFFF | second >> 20)
    } else {
        if first & 0x3F80 != 0x3100 || first >> 27 & !2 == 0 {
            return 4;
        }
        let target = second.swap_bytes().wrapping_sub(at);
        (AUIPC | first >> 27 << 7 | target.wrapping_add(0x800) & !0xFFF, first >> 12 | target << 20)
    };
    *bytes = (u64::from(second) << 32 | u64::from(first)).to_le_bytes();
    8
}

/// The opcodes of calls and jumps that were not converted. Bit n stands for the byte n places
/// before the latest opcode.
#[derive(Default)]
struct Rejected {
    latest: u32,
    all: u32,
    /// The ones among them whose targets looked near.
    near: u32,
}

/// Instructions have no alignment, so the operand of one may overlap what only looks like another.
#[inline(always)]
fn x86(bytes: &mut [u8; 5], at: u32, rejected: &mut Rejected) -> usize {
    if bytes[0] & 0xFE != 0xE8 {
        return 1;
    }
    let is_near = |top: u32| matches!(top as u8, 0 | 0xFF);
    let gap = at.wrapping_sub(rejected.latest).min(4);
    let (all, near) = (rejected.all << gap & 0b1110, rejected.near << gap & 0b1110);
    let operand = u32::from_le_bytes(bytes_at(bytes, 1));
    if !is_near(operand >> 24) || near != 0 || all.count_ones() > 1 {
        *rejected =
            Rejected { latest: at, all: all | 1, near: near | u32::from(is_near(operand >> 24)) };
        return 1;
    }
    let mut target = operand.wrapping_sub(at.wrapping_add(5));
    if let Some(back) = all.checked_ilog2()
        && is_near(target >> (24 - 8 * back))
    {
        target = (target ^ u32::MAX >> (8 * back)).wrapping_sub(at.wrapping_add(5));
    }
    bytes[1..].copy_from_slice(&((target << 7) as i32 >> 7).to_le_bytes());
    *rejected = Rejected::default();
    5
}
