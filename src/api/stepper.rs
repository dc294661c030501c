//! Steps a decompression over the input that it has been fed.

use std::io::{self, Write};

use crate::engine::decoding::Decoding;
use crate::engine::job::Job;
use crate::error::Result;
use crate::format::shared::Stride;
use crate::io::{Flow, Input, Output};

pub struct Stepper {
    pub decoding: Decoding,
    pub input: Input<'static>,
    /// Whether the last step lacked input.
    pub is_starved: bool,
    max_output: Option<u64>,
    written: u64,
}

impl Stepper {
    pub fn new(job: &Job) -> Self {
        let (decoding, max_output) = (Decoding::new(job), job.max_output);
        Self { decoding, input: Input::fed(), is_starved: true, max_output, written: 0 }
    }

    /// Whether the first header is certainly read.
    pub fn has_header(&self) -> bool {
        self.written > 0
    }

    pub fn step(&mut self, stride: Stride, writer: &mut (dyn Write + Send)) -> Result<Flow> {
        let mut output = Output::new(writer, self.max_output).after(self.written);
        let result = self.decoding.step(&mut self.input, &mut output, stride);
        self.written = output.written();
        self.is_starved = result.as_ref().is_err_and(|error| error.is_starved());
        if self.is_starved { Ok(Flow::More) } else { result }
    }

    /// Steps until it is starved or done.
    pub fn run(&mut self, stride: Stride, writer: &mut (dyn Write + Send)) -> Result<Flow> {
        while self.step(stride, writer)? == Flow::More {
            if self.is_starved {
                return Ok(Flow::More);
            }
        }
        Ok(Flow::Last)
    }
}

/// Fills the caller's buffer, and keeps what does not fit.
pub struct Spill<'a> {
    pub room: &'a mut [u8],
    pub rest: &'a mut Vec<u8>,
}

impl Write for Spill<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.room.write(bytes)?;
        self.rest.extend_from_slice(&bytes[len..]);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
