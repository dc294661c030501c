//! Rearranges executables and tables so that they repeat more. No filter changes the length.

use crate::cpu::simd::bytes_at;

const MAX_WIDTH: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    None,
    /// The targets of x86 calls become absolute, so that all calls of a function look alike.
    Calls,
    /// Records of so many bytes, column after column.
    Columns(u8),
    /// Like `Columns`, but each byte has the one above it subtracted.
    Differences(u8),
    /// Last byte first: some data is better foretold by what comes before than by what follows.
    Reversed,
}

impl Filter {
    /// The filters that may suit data like `sample`.
    pub fn candidates(sample: &[u8]) -> Vec<Self> {
        let mut filters = vec![Self::Reversed];
        let calls = sample.windows(5).filter(|bytes| bytes[0] == CALL && is_near(bytes[4])).count();
        filters.extend((calls > sample.len() / 1000).then_some(Self::Calls));
        if let Some(width) = record_width(sample) {
            filters.extend([Self::Columns(width), Self::Differences(width)]);
        }
        filters
    }

    /// How many percent the filter must gain on a sample. Columns look better on little data than
    /// on much.
    pub fn margin(self) -> usize {
        match self {
            Self::None | Self::Calls => 0,
            Self::Reversed => 1,
            Self::Columns(_) | Self::Differences(_) => 5,
        }
    }

    pub fn to_byte(self) -> u8 {
        match self {
            Self::None => 0,
            Self::Calls => 1,
            Self::Reversed => 2,
            Self::Columns(width) => 0x40 | (width - 1),
            Self::Differences(width) => 0x80 | (width - 1),
        }
    }

    pub fn from_byte(byte: u8) -> Option<Self> {
        Some(match byte {
            0 => Self::None,
            1 => Self::Calls,
            2 => Self::Reversed,
            0x40..0x80 => Self::Columns(byte % 0x40 + 1),
            0x80..0xC0 => Self::Differences(byte % 0x40 + 1),
            _ => return None,
        })
    }

    /// Appends the filtered `data`.
    pub fn apply(self, data: &[u8], filtered: &mut Vec<u8>) {
        let start = filtered.len();
        match self {
            Self::None | Self::Calls => filtered.extend_from_slice(data),
            Self::Reversed => filtered.extend(data.iter().rev()),
            Self::Columns(width) | Self::Differences(width) => {
                (0..width.into()).for_each(|column| {
                    filtered.extend(data.iter().skip(column).step_by(width.into()))
                });
            }
        }
        let (filtered, mut above) = (&mut filtered[start..], 0);
        match self {
            Self::Calls => move_targets(filtered, u32::wrapping_add),
            Self::Differences(_) => filtered
                .iter_mut()
                .for_each(|byte| (*byte, above) = (byte.wrapping_sub(above), *byte)),
            _ => {}
        }
    }

    pub fn undo(self, data: &mut [u8], spare: &mut Vec<u8>) {
        match self {
            Self::None => {}
            Self::Calls => move_targets(data, u32::wrapping_sub),
            Self::Reversed => data.reverse(),
            Self::Differences(width) => {
                (1..data.len())
                    .for_each(|index| data[index] = data[index].wrapping_add(data[index - 1]));
                Self::Columns(width).undo(data, spare);
            }
            Self::Columns(width) => {
                data.clone_into(spare);
                let mut bytes = spare.iter();
                for column in 0..width.into() {
                    data.iter_mut()
                        .skip(column)
                        .step_by(width.into())
                        .zip(&mut bytes)
                        .for_each(|(place, &byte)| *place = byte);
                }
            }
        }
    }
}

const CALL: u8 = 0xE8;

/// Whether the top byte of an offset keeps it within 16 MiB.
fn is_near(top: u8) -> bool {
    top == 0 || top == 0xFF
}

/// Moves each near target by its position, within 25 bits, so that it is near afterwards too. The
/// bytes after a call are never taken for one, so both directions see the same calls.
fn move_targets(code: &mut [u8], by: impl Fn(u32, u32) -> u32) {
    let mut position = 0;
    while position + 5 <= code.len() {
        if code[position] != CALL {
            position += 1;
            continue;
        }
        if is_near(code[position + 4]) {
            let target = by(u32::from_le_bytes(bytes_at(code, position + 1)), position as u32);
            code[position + 1..position + 5]
                .copy_from_slice(&((target as i32) << 7 >> 7).to_le_bytes());
        }
        position += 5;
    }
}

/// The distance at which bytes are clearly more alike than neighbours are.
fn record_width(sample: &[u8]) -> Option<u8> {
    let unlikeness = |width: usize| -> u64 {
        let pairs = sample
            .iter()
            .zip(sample.iter().skip(width))
            .take(sample.len().saturating_sub(MAX_WIDTH));
        pairs.map(|(first, second)| u32::from(first.abs_diff(*second).min(16))).sum::<u32>().into()
    };
    // A multiple of the width is as good as the width, so a greater one must be better.
    let best =
        (2..=MAX_WIDTH).fold((1, unlikeness(1) * 7 / 8), |best, width| match unlikeness(width) {
            sum if sum < best.1 => (width, sum * 15 / 16),
            _ => best,
        });
    (best.0 > 1).then_some(best.0 as u8)
}
