//! Joins the regions that workers read, and cuts them again where the format allows.

use std::mem;

use super::Chunk;

/// The input that is read, but in no job yet.
#[derive(Default)]
pub struct Carry {
    bytes: Chunk,
}

impl Carry {
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Appends `region`, and returns all that it has.
    pub fn extend(&mut self, region: &[u8]) -> &[u8] {
        self.bytes.extend(region);
        &self.bytes
    }

    /// Moves the first `len` bytes to `job`.
    pub fn cut(&mut self, len: usize, job: &mut Chunk) {
        job.clear();
        if len > 0 {
            job.extend(&self.bytes[len..]);
            mem::swap(job, &mut self.bytes);
            job.truncate(len);
        }
    }
}
