//! Moves bytes from a decoder's inner reader to its input.

use std::io::{self, BufRead, Read};

use crate::io::{Input, Next};

/// The size of the first read in bytes. It is small, so that a short message touches little memory.
/// Reads grow as long as the reader fills them.
const FIRST_READ: usize = 1 << 10;
const GROWTH: usize = 8;

pub struct Feeder<R> {
    pub inner: R,
    read_len: usize,
    loan: Option<Loan<R>>,
}

/// Bytes that are copied from a [`BufRead`], and consumed only once they prove to be needed.
struct Loan<R> {
    len: usize,
    fill_buf: fn(&mut R) -> io::Result<&[u8]>,
    consume: fn(&mut R, usize),
}

impl<R: BufRead> Feeder<R> {
    pub fn lending(inner: R) -> Self {
        Self {
            loan: Some(Loan { len: 0, fill_buf: R::fill_buf, consume: R::consume }),
            ..Self::new(inner)
        }
    }
}

impl<R: Read> Feeder<R> {
    pub fn new(inner: R) -> Self {
        Self { inner, read_len: FIRST_READ, loan: None }
    }

    /// Reads once, at most `longest` bytes. A second read might block while there is data to decode.
    pub fn feed(&mut self, input: &mut Input, longest: usize) -> io::Result<()> {
        self.settle(0);
        let len = match &mut self.loan {
            None => input.feed_from(&mut self.inner, self.read_len)?,
            Some(loan) => {
                let ahead = (loan.fill_buf)(&mut self.inner)?;
                loan.len = ahead.len().min(self.read_len);
                input.feed(&ahead[..loan.len]);
                loan.len
            }
        };
        if len == 0 {
            input.set_next(Next::End);
        } else if len == self.read_len {
            self.read_len = longest.min(GROWTH * len);
        }
        Ok(())
    }

    /// Consumes what was lent, except for the last `unused` bytes.
    pub fn settle(&mut self, unused: usize) {
        if let Some(loan) = &mut self.loan {
            (loan.consume)(&mut self.inner, std::mem::take(&mut loan.len).saturating_sub(unused));
        }
    }
}
