//! A decoder with its input and output, and two of them side by side.

use super::inflate::{Inflater, Pause};
use super::interleaved::{Lane, decode_interleaved};
use super::target::{Cursor, Unit};
use crate::bits::{BitReader, Lsb};
use crate::error::Damage;

pub struct Inflation<'a, T> {
    pub inflater: &'a mut Inflater,
    pub reader: BitReader<'a, Lsb>,
    pub cursor: Cursor<'a, T>,
}

/// Where a stream has stopped, and why.
pub struct Checkpoint {
    pub result: Result<Pause, Damage>,
    /// In bits of the input.
    pub position: usize,
    pub filled: usize,
}

impl<T: Unit> Inflation<'_, T> {
    pub fn inflate(&mut self) -> Checkpoint {
        let result = self.inflater.inflate(&mut self.reader, &mut self.cursor);
        self.stop(result)
    }

    fn stop(&self, result: Result<Pause, Damage>) -> Checkpoint {
        Checkpoint { result, position: self.reader.position(), filled: self.cursor.filled() }
    }
}

/// Decodes both until one of them stops. The other then counts as [`Pause::Full`].
pub fn inflate_both<T: Unit>(streams: &mut [Inflation<T>; 2]) -> [Checkpoint; 2] {
    let mut stalled = None;
    loop {
        for (index, Inflation { inflater, reader, cursor }) in streams.iter_mut().enumerate() {
            if (stalled == Some(index) || !inflater.is_in_coded_block())
                && let Some(result) = inflater.step_into_block(reader, cursor).transpose()
            {
                let result_of = |each| if each == index { result } else { Ok(Pause::Full) };
                return [0, 1].map(|each| streams[each].stop(result_of(each)));
            }
            inflater.tables.list_literal_heads();
        }
        let starts = streams.each_ref().map(|stream| stream.reader.position());
        let (index, pending_len) =
            decode_interleaved(streams.each_mut().map(|Inflation { inflater, reader, cursor }| {
                Lane { tables: &inflater.tables, reader, cursor }
            }));
        for (each, Inflation { inflater, reader, .. }) in streams.iter_mut().enumerate() {
            let bits = reader.position() - starts[each];
            inflater.follow_hot_loop(bits, pending_len.filter(|_| each == index));
        }
        stalled = Some(index);
    }
}
