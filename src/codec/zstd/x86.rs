//! The loops over sequences in assembly, for CPUs with AVX2 and BMI2.
//!
//! Reading and copying a sequence takes about 85 instructions here. The compiler runs out of registers,
//! and needs 140 or more. `SequenceReader::next` and `Copier::copy` are the portable twins, and
//! take over for whatever is rare.

#![allow(unsafe_code)]

use std::arch::asm;
use std::arch::x86_64::__m128i;
use std::mem::offset_of;

use bytemuck::cast;

use super::copier::Copier;
use super::fse::MAX_STATES;
use super::loops::{AHEAD, Fast};
use super::sequences::{Entry, Repeats, Sequence, SequenceReader};
use crate::codec::lz77::COPY_SLACK;
use crate::cpu::InstructionSet;

/// All that the loops need besides their registers, behind one pointer.
#[repr(C)]
pub struct X86 {
    tables: [[Entry; MAX_STATES]; 3],
    moves: [Move; 10],
    /// The least bit address from which a whole word can be loaded.
    floor: usize,
    copying: Copying,
}

/// `copy_sequence` gives names to the offsets of these fields.
#[derive(Default)]
#[repr(C)]
struct Copying {
    /// The addresses of the history's buffer, and of the end of the block.
    start: usize,
    stop: usize,
    lap_len: usize,
    /// A distance up to this is certainly valid.
    reach: usize,
    /// The address of the next literal.
    source: usize,
    /// Where the output will be when the sequence `AHEAD` of the next one is copied.
    ahead: usize,
    /// The address of the first sequence that is not to be copied.
    end: usize,
}

/// Updates the repeat offsets without a branch. They are three lanes of a vector, and the fourth has
/// the sequence's offset value. The first array permutes the lanes, and the second is added.
type Move = [[i32; 4]; 2];

/// By twice the offset value, or 8 for a new offset, plus one if the sequence has no literals.
const MOVES: [Move; 10] = {
    let [first, second, third] =
        [[[0, 1, 2, 0], [0; 4]], [[1, 0, 2, 0], [0; 4]], [[2, 0, 1, 0], [0; 4]]];
    let (one_less, new) = ([[0, 0, 1, 0], [-1, 0, 0, 0]], [[3, 0, 1, 0], [-3, 0, 0, 0]]);
    [first, first, first, second, second, third, third, one_less, new, new]
};

/// Reads a sequence into `literals`, `len` and `offset`, or jumps to 8 with nothing changed.
macro_rules! read_sequence {
    () => {
        "cmp {bit}, [{this} + {floor}]
        jb 8f
        // One sum gives the bits of the three next states, and the extra bits.
        mov ecx, [{this} + 8 * {state0} + 4]
        add ecx, [{this} + 8 * {state1} + {table} + 4]
        add ecx, [{this} + 8 * {state2} + 2 * {table} + 4]
        movzx edx, ch
        movzx ecx, cl
        add edx, ecx
        cmp edx, 56
        ja 8f
        // The word ends with the byte of `bit`, so loading it does not wait for the widths.
        mov rax, {bit}
        shr rax, 3
        mov {offset}, {bit}
        or {offset}, -8
        sub {offset}, rdx
        sub {bit}, rdx
        shrx rax, [rax - 7], {offset}
        shrx rdx, rax, rcx

        movzx ecx, byte ptr [{this} + 8 * {state0} + 5]
        bzhi {literals}, rdx, rcx
        shrx rdx, rdx, rcx
        add {literals:e}, [{this} + 8 * {state0}]
        movzx ecx, byte ptr [{this} + 8 * {state2} + 2 * {table} + 5]
        bzhi {len}, rdx, rcx
        shrx rdx, rdx, rcx
        add {len:e}, [{this} + 8 * {state2} + 2 * {table}]
        movzx ecx, byte ptr [{this} + 8 * {state1} + {table} + 5]
        bzhi rdx, rdx, rcx
        add edx, [{this} + 8 * {state1} + {table}]

        mov {state1:e}, [{this} + 8 * {state1} + {table} + 4]
        bzhi rcx, rax, {state1}
        shrx rax, rax, {state1}
        shr {state1:e}, 16
        add {state1:e}, ecx
        mov {state2:e}, [{this} + 8 * {state2} + 2 * {table} + 4]
        bzhi rcx, rax, {state2}
        shrx rax, rax, {state2}
        shr {state2:e}, 16
        add {state2:e}, ecx
        mov {state0:e}, [{this} + 8 * {state0} + 4]
        bzhi rcx, rax, {state0}
        shr {state0:e}, 16
        add {state0:e}, ecx

        vpinsrd {repeats}, {repeats}, edx, 3
        mov ecx, 4
        cmp edx, ecx
        cmovb ecx, edx
        cmp {literals:e}, 1
        adc ecx, ecx
        shl ecx, 5
        vpermilps {repeats}, {repeats}, [{this} + rcx + {moves}]
        vpaddd {repeats}, {repeats}, [{this} + rcx + {moves} + 16]
        vmovd {offset:e}, {repeats}
        "
    };
}

/// Copies the `next` sequence, or jumps to 9 with nothing changed.
macro_rules! copy_sequence {
    () => {
        ".Lstart = 0; .Lstop = 8; .Llap_len = 16; .Lreach = 24; .Lsource = 32; .Lahead = 40; .Lend = 48
        mov {literals:e}, [{next}]
        mov {len:e}, [{next} + 4]
        mov {offset:e}, [{next} + 8]
        lea rdx, [{output} + {literals}]
        lea rax, [rdx + {len}]
        cmp rax, [{this} + {copying} + .Lstop]
        ja 9f
        cmp {offset}, [{this} + {copying} + .Lreach]
        ja 9f
        cmp {offset}, {len}
        jb 5f
        3:
        // rcx tells how far before the buffer the match starts. It then lies in the lap before.
        mov rax, rdx
        sub rax, {offset}
        mov rcx, [{this} + {copying} + .Lstart]
        sub rcx, rax
        cmp rcx, {len}
        jb 9f
        sar rcx, 63
        andn rcx, rcx, [{this} + {copying} + .Llap_len]
        add rax, rcx

        mov {offset}, [{this} + {copying} + .Lsource]
        vmovdqu ymm0, [{offset}]
        vmovdqu [{output}], ymm0
        cmp {literals}, 32
        ja 6f
        4:
        add {offset}, {literals}
        mov [{this} + {copying} + .Lsource], {offset}
        lea {output}, [rdx + {len}]
        vmovdqu ymm0, [rax]
        vmovdqu [rdx], ymm0
        cmp {len}, 32
        ja 7f
        22:
        "
    };
}

/// Prefetches the match of the sequence in the registers, and goes on with the `next` one. A match
/// in the previous lap is not worth the instructions.
macro_rules! prefetch_and_repeat {
    () => {
        "add {literals}, [{this} + {copying} + .Lahead]
        add {len}, {literals}
        mov [{this} + {copying} + .Lahead], {len}
        sub {literals}, {offset}
        prefetcht0 [{literals}]
        prefetcht0 [{literals} + 31]
        add {next}, 12
        cmp {next}, [{this} + {copying} + .Lend]
        jb 2b
        jmp 9f
        "
    };
}

/// The branches that `copy_sequence` seldom takes.
macro_rules! long_copies {
    () => {
        "5: // A match may overlap itself if a whole move fits in between.
        cmp {offset}, 32
        jae 3b
        jmp 9f
        6:
        mov ecx, 32
        66:
        vmovdqu ymm0, [{offset} + rcx]
        vmovdqu [{output} + rcx], ymm0
        add ecx, 32
        cmp rcx, {literals}
        jb 66b
        jmp 4b
        7:
        mov ecx, 32
        77:
        vmovdqu ymm0, [rax + rcx]
        vmovdqu [rdx + rcx], ymm0
        add ecx, 32
        cmp rcx, {len}
        jb 77b
        jmp 22b
        9:
        "
    };
}

/// The registers of a reader.
struct Reading {
    /// The address of the next bit, which is eight times that of its byte, and its place in that.
    bit: usize,
    states: [usize; 3],
    repeats: __m128i,
}

impl X86 {
    /// `None` if the CPU lacks the instructions, or if the `reader` needs checks that the loops lack.
    #[inline(always)]
    pub fn new(reader: Option<&SequenceReader>) -> Option<Self> {
        let is_usable = InstructionSet::best() >= InstructionSet::Avx2
            && reader.is_none_or(|reader| !reader.has_huge_offsets);
        is_usable.then(|| Self {
            tables: reader
                .map_or([[Entry::default(); _]; _], |reader| reader.tables.map(|table| *table)),
            moves: MOVES,
            floor: 0,
            copying: Copying::default(),
        })
    }

    #[inline(always)]
    fn begin_reading(&mut self, reader: &SequenceReader) -> Option<Reading> {
        let (origin, [first, second, third]) =
            (8 * reader.bits.bytes.as_ptr().expose_provenance(), reader.repeats.0);
        self.floor = origin + 56;
        (reader.bits.left / 8 < reader.bits.bytes.len()).then(|| Reading {
            bit: origin + reader.bits.left,
            states: reader.states.map(|state| state % MAX_STATES),
            repeats: cast([first, second, third, 0]),
        })
    }

    #[inline(always)]
    fn end_reading(
        &self,
        reader: &mut SequenceReader,
        Reading { bit, states, repeats }: Reading,
        count: usize,
    ) {
        let [first, second, third, _] = cast::<_, [u32; 4]>(repeats);
        (reader.states, reader.repeats) = (states, Repeats([first, second, third]));
        (reader.bits.left, reader.left) = (bit + 56 - self.floor, reader.left - count);
    }

    /// Prepares for the first `count` of the `sequences`, and returns the address of the output.
    #[inline(always)]
    fn begin_copying(
        &mut self,
        copier: &mut Copier,
        sequences: &[Sequence],
        count: usize,
    ) -> usize {
        let Copier { cursor, stop, literals, used_literals, .. } = copier;
        assert!(cursor.lap_len.max(*stop) + COPY_SLACK <= cursor.bytes.len());
        assert!(
            *used_literals + stop.saturating_sub(cursor.position) + COPY_SLACK <= literals.len()
        );
        let start = cursor.bytes.as_mut_ptr().expose_provenance();
        let lead: usize =
            sequences[..AHEAD].iter().map(|each| each.literals as usize + each.len as usize).sum();
        self.copying = Copying {
            start,
            stop: start + *stop,
            lap_len: cursor.lap_len,
            reach: cursor.window.min(cursor.position + cursor.lap_len),
            source: literals.as_ptr().expose_provenance() + *used_literals,
            ahead: start + cursor.position + lead,
            end: sequences[count..].as_ptr().addr(),
        };
        start + cursor.position
    }

    #[inline(always)]
    fn end_copying(&self, copier: &mut Copier, output: usize) {
        copier.cursor.position = output - self.copying.start;
        copier.used_literals = self.copying.source - copier.literals.as_ptr().addr();
    }
}

// SAFETY, for the three loops: an `X86` exists only if the CPU has their instructions.
// - Reading: a state is below `MAX_STATES` at the start, and every entry leads to such a state. A word
//   is loaded only between `floor` and the first `bit`, which is within the stream.
// - Copying: a sequence ends at `stop` at the latest, and its match starts within `reach` and ends
//   within its lap. Literals are taken only as bytes are written. A move passes those ends by less
//   than `COPY_SLACK`, for which `begin_copying` has checked that there is room.
impl Fast for X86 {
    #[inline(always)]
    fn read(&mut self, reader: &mut SequenceReader, sequences: &mut [Sequence]) -> usize {
        // The last sequence of a block has no next states, and is left out.
        let most = sequences.len().min(reader.left.saturating_sub(1));
        let Some(mut reading) = self.begin_reading(reader).filter(|_| most > 0) else { return 0 };
        let mut count = most;
        // SAFETY: see above. It writes at most `count` sequences.
        unsafe {
            asm!(
                ".p2align 5
                2:", read_sequence!(),
                "mov [{next}], {literals:e}
                mov [{next} + 4], {len:e}
                mov [{next} + 8], {offset:e}
                add {next}, 12
                dec {count}
                jnz 2b
                8:",
                this = in(reg) &raw mut *self, next = inout(reg) sequences.as_mut_ptr() => _, count = inout(reg) count,
                bit = inout(reg) reading.bit, repeats = inout(xmm_reg) reading.repeats,
                state0 = inout(reg) reading.states[0], state1 = inout(reg) reading.states[1], state2 = inout(reg) reading.states[2],
                literals = out(reg) _, len = out(reg) _, offset = out(reg) _, out("rax") _, out("rcx") _, out("rdx") _,
                table = const size_of::<[Entry; MAX_STATES]>(), moves = const offset_of!(Self, moves), floor = const offset_of!(Self, floor),
                options(nostack),
            );
        }
        self.end_reading(reader, reading, most - count);
        most - count
    }

    #[inline(always)]
    fn copy(&mut self, copier: &mut Copier, sequences: &[Sequence]) -> usize {
        let most @ 1.. = sequences.len().saturating_sub(AHEAD) else { return 0 };
        let (mut output, mut next) =
            (self.begin_copying(copier, sequences, most), sequences.as_ptr());
        // SAFETY: see above. It reads at most `AHEAD` sequences more than it copies.
        unsafe {
            asm!(
                ".p2align 5
                2:", copy_sequence!(),
                "mov {literals:e}, [{next} + {coming}]
                mov {len:e}, [{next} + {coming} + 4]
                mov {offset:e}, [{next} + {coming} + 8]", prefetch_and_repeat!(), long_copies!(),
                this = in(reg) &raw mut *self, next = inout(reg) next, output = inout(reg) output,
                literals = out(reg) _, len = out(reg) _, offset = out(reg) _, out("rax") _, out("rcx") _, out("rdx") _, out("xmm0") _,
                coming = const AHEAD * size_of::<Sequence>(), copying = const offset_of!(Self, copying),
                options(nostack),
            );
        }
        self.end_copying(copier, output);
        (next.addr() - sequences.as_ptr().addr()) / size_of::<Sequence>()
    }

    #[inline(always)]
    fn copy_and_read(
        &mut self,
        copier: &mut Copier,
        reader: &mut SequenceReader,
        sequences: &mut [Sequence],
    ) -> [usize; 2] {
        let most = sequences.len().saturating_sub(AHEAD).min(reader.left.saturating_sub(1));
        let Some(mut reading) = self.begin_reading(reader).filter(|_| most > 0) else {
            return [0, 0];
        };
        let (mut output, mut next) =
            (self.begin_copying(copier, sequences, most), sequences.as_mut_ptr());
        let unread: usize;
        // SAFETY: see above. It writes at most `AHEAD` sequences more than it copies.
        unsafe {
            asm!(
                ".p2align 5
                2:", copy_sequence!(), read_sequence!(),
                "mov [{next} + {coming}], {literals:e}
                mov [{next} + {coming} + 4], {len:e}
                mov [{next} + {coming} + 8], {offset:e}", prefetch_and_repeat!(), long_copies!(),
                "xor eax, eax
                jmp 88f
                8:
                mov eax, 1
                88:",
                this = in(reg) &raw mut *self, next = inout(reg) next, output = inout(reg) output,
                bit = inout(reg) reading.bit, repeats = inout(xmm_reg) reading.repeats,
                state0 = inout(reg) reading.states[0], state1 = inout(reg) reading.states[1], state2 = inout(reg) reading.states[2],
                literals = out(reg) _, len = out(reg) _, offset = out(reg) _, out("rax") unread, out("rcx") _, out("rdx") _, out("xmm0") _,
                table = const size_of::<[Entry; MAX_STATES]>(), moves = const offset_of!(Self, moves), floor = const offset_of!(Self, floor),
                coming = const AHEAD * size_of::<Sequence>(), copying = const offset_of!(Self, copying),
                options(nostack),
            );
        }
        let count = (next.addr() - sequences.as_ptr().addr()) / size_of::<Sequence>();
        self.end_reading(reader, reading, count);
        self.end_copying(copier, output);
        [count + unread, count]
    }
}

#[cfg(all(test, not(portable)))]
mod tests {
    use super::super::loops::{self, Portable};
    use super::super::sequences::SequenceTables;
    use super::super::{MAX_BLOCK_LEN, PADDING};
    use super::*;
    use crate::codec::lz77::History;

    /// Random bits under the predefined tables give sequences of every kind.
    fn random_stream(rng: &mut fastrand::Rng) -> (SequenceTables, Vec<u8>) {
        let mut tables = SequenceTables::default();
        tables.read(&mut &[1, 0][..]).unwrap();
        let bytes = (0..rng.usize(1..3000)).map(|_| rng.u8(..)).chain([1; 1 + PADDING]).collect();
        (tables, bytes)
    }

    fn usable(reader: Option<&SequenceReader>) -> X86 {
        X86::new(reader).expect("a CPU with AVX2")
    }

    #[test]
    #[ignore = "needs a CPU with AVX2"]
    fn it_reads_what_the_portable_code_reads() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let (tables, bytes) = random_stream(&mut rng);
            let Some(mut reader) = tables.reader(&bytes, 2000, Repeats::UNKNOWN) else { continue };
            let (mut twin, [mut ours, mut theirs]) =
                (reader.clone(), [[Sequence::default(); 2000]; 2]);
            let result = loops::read(&mut usable(Some(&reader)), &mut reader, &mut ours);
            assert_eq!(result, loops::read(&mut Portable, &mut twin, &mut theirs));
            assert!(ours == theirs && reader.left == twin.left);
        }
    }

    #[test]
    #[ignore = "needs a CPU with AVX2"]
    fn it_copies_what_the_portable_code_copies() {
        let mut rng = fastrand::Rng::with_seed(2);
        let literals: Vec<u8> = (0..MAX_BLOCK_LEN + COPY_SLACK).map(|_| rng.u8(..)).collect();
        let (window, mut histories) = (5000, [History::new(5000), History::new(5000)]);
        histories.iter_mut().for_each(|history| _ = history.append(&literals[..window]));
        let mut whole_blocks = 0;
        for _ in 0..1000 {
            let mut below = |limit: u32| rng.u32(..limit) >> rng.u32(..limit.ilog2());
            let sequences: Vec<_> = (0..60)
                .map(|_| Sequence {
                    literals: below(90),
                    len: 3 + below(200),
                    offset: 1 + below(5020),
                })
                .collect();
            let [ours, theirs] = histories
                .each_mut()
                .map(|history| Copier::new(history, 4000, &literals, Repeats::default()));
            let [mut ours, mut theirs] = [ours, theirs];
            let result = loops::copy(&mut usable(None), &mut ours, &sequences);
            assert_eq!(result, loops::copy(&mut Portable, &mut theirs, &sequences));
            assert_eq!(
                (ours.cursor.position, ours.used_literals),
                (theirs.cursor.position, theirs.used_literals)
            );
            let end = ours.cursor.position;
            let [ours, theirs] = histories.each_mut().map(|history| history.keep_up_to(end));
            assert_eq!(ours, theirs);
            whole_blocks += u32::from(result.is_ok());
        }
        assert!((500..1000).contains(&whole_blocks), "{whole_blocks}");
    }
}
