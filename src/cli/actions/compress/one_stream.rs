//! Several inputs into one .Z stream. Other tools cannot read .Z streams that follow each other.

use std::fs::File;
use std::io::{Read, Write};
use std::sync::Mutex;

use rzcompress::{Encoder, Error, Format};

use crate::cli::plan::Plan;
use crate::cli::report::{Counted, Outcome};
use crate::cli::run::{Task, close};
use crate::cli::system::{DataFile, lock};

/// The encoder that all operands share. The first one that is opened starts it.
#[derive(Default)]
pub struct OneStream(Mutex<Option<Encoder<Counted<DataFile<File>>>>>);

impl OneStream {
    /// `None` if each input can have a stream of its own.
    pub fn needed_by(plan: &Plan) -> Option<Self> {
        (plan.job.method.format() == Format::Z && plan.has_several_inputs()).then(Self::default)
    }

    /// Adds the operand's data to what goes to `stream`.
    pub fn append(&self, task: &mut Task, stream: File) -> Outcome {
        let mut started = lock(&self.0);
        let encoder = match &mut *started {
            Some(encoder) => encoder,
            None => {
                let options = task.plan.job.clone().into();
                started.insert(Encoder::new(Counted(DataFile::new(stream)), &options)?)
            }
        };
        let mut reader = Counted(DataFile::new(&task.source.file));
        let (mut buffer, mut total) = (vec![0; 128 << 10], 0);
        while let len @ 1.. = reader.read(&mut buffer).map_err(Error::Read)? {
            encoder.write_all(&buffer[..len]).map_err(Error::Write)?;
            total += len as u64;
        }
        task.journal.note(format!("{}: {total} bytes added", task.name));
        Ok(())
    }

    /// Writes the end of the stream.
    pub fn finish(&self) -> Outcome {
        let Some(encoder) = lock(&self.0).take() else { return Ok(()) };
        let Counted(stream) = encoder.finish().map_err(Error::Write)?;
        close(stream.into_inner())
    }
}
