//! The two calls that do the work.

use std::io::{Read, Write};

use super::decoding::Decoding;
use super::encoding::encoder_for;
use super::formats::detect;
use super::job::Job;
use crate::error::{Error, Result};
use crate::format::shared::{Details, Ending, Summary, finish};
use crate::format::{Certainty, Format};
use crate::io::{Input, Output, Shield};

impl Job {
    /// Like [`compress`](crate::compress).
    pub fn compress(&self, reader: impl Read + Send, writer: impl Write + Send) -> Result<Summary> {
        let (method, mut encoder) = (self.method, encoder_for(self)?);
        between(reader, writer, None, |input, output| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            encoder.encode(input, output, Ending::Final)?;
            let details = Details { framing: output.framing, ..Details::default() };
            finish(self.format.or(Some(method.format())), input, output, details)
        })
    }

    /// Like [`decompress`](crate::decompress).
    pub fn decompress(
        &self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> Result<Summary> {
        between(reader, writer, self.max_output, |input, output| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            output.unwanted = self.skipped;
            if self.indexer.is_some()
                && detect(input, Certainty::Likely)?.is_some_and(|format| format != Format::Gzip)
            {
                return Err(Error::InvalidOption(
                    "only gzip files can be indexed as they are".into(),
                ));
            }
            Decoding::new(self).run(input, output, self)
        })
    }
}

/// Runs a `job` between a caller's reader and writer, whose panics reach the caller.
pub fn between(
    reader: impl Read + Send,
    writer: impl Write + Send,
    max_output: Option<u64>,
    job: impl FnOnce(&mut Input, &mut Output) -> Result<Summary>,
) -> Result<Summary> {
    let (mut reader, mut writer) = (Shield::new(reader), Shield::new(writer));
    let result = job(&mut Input::new(&mut reader), &mut Output::new(&mut writer, max_output));
    reader.finish();
    writer.finish();
    result
}
