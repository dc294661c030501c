//! The decoder's side of a match.

use std::hint::cold_path;

/// A copy may write this many bytes past its end.
pub const COPY_SLACK: usize = 32;

/// Repeats `len` bytes at `start`, from `distance` before it; the two may overlap. Returns false if
/// there is no such place, and `len` is not 0.
#[inline(always)]
pub fn copy_match<T: Copy>(output: &mut [T], start: usize, distance: usize, len: usize) -> bool {
    let Some(from) = start.checked_sub(distance) else {
        cold_path();
        return len == 0;
    };
    output.copy_within(from..from + COPY_SLACK, start);
    if len > distance {
        cold_path();
        match distance {
            0 => return false,
            1 => fill_run(output, start, len),
            _ => repeat_period(output, start, distance, len),
        }
    } else if len > COPY_SLACK {
        cold_path();
        let mut done = COPY_SLACK;
        while done < len {
            output.copy_within(from + done..from + done + COPY_SLACK, start + done);
            done += COPY_SLACK;
        }
    }
    true
}

/// Repeats one byte. It loads nothing that it has just stored, which would stall.
#[inline(always)]
fn fill_run<T: Copy>(output: &mut [T], start: usize, len: usize) {
    let (run, mut done) = ([output[start - 1]; COPY_SLACK], 0);
    while done < len {
        output[start + done..][..COPY_SLACK].copy_from_slice(&run);
        done += COPY_SLACK;
    }
}

/// Completes a copy after its first move. A short period doubles with each move, until a whole move
/// fits behind it.
#[inline(always)]
fn repeat_period<T: Copy>(output: &mut [T], start: usize, distance: usize, len: usize) {
    let (mut done, mut period) = (distance.min(COPY_SLACK), distance);
    while done < len {
        if period < COPY_SLACK {
            period = done + distance;
        }
        let from = start + done - period;
        output.copy_within(from..from + COPY_SLACK, start + done);
        done += period.min(COPY_SLACK);
    }
}
