//! The decoder's side of a match.

/// A copy may write this many bytes past its end.
pub const COPY_SLACK: usize = 32;

/// Repeats `len` bytes of `output[from..]` at the later `start`; the two may overlap.
#[inline(always)]
pub fn copy_match<T: Copy>(output: &mut [T], from: usize, start: usize, len: usize) {
    let distance = start.wrapping_sub(from);
    output.copy_within(from..from + COPY_SLACK, start);
    if len <= distance && len <= COPY_SLACK {
        return;
    }
    // A short period doubles with each move, until a whole one can be taken from behind.
    let mut done = distance.min(COPY_SLACK);
    let mut period = distance;
    while done < len {
        if period < COPY_SLACK {
            period = done + distance;
        }
        let from = start + done - period;
        output.copy_within(from..from + COPY_SLACK, start + done);
        done += period.min(COPY_SLACK);
    }
}
