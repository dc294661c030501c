//! The two calls that do the work.

use std::io::{Read, Write};

use crate::decoding::Decoding;
use crate::encoding::encoder_for;
use crate::error::{Error, Result};
use crate::format::details::Details;
use crate::format::encoder::Ending;
use crate::format::{Certainty, Format, gzip, rzc};
use crate::io::{Input, Output, Shield};
use crate::job::Job;
use crate::method::{Method, Writer};
use crate::options::Options;
use crate::registry::detect;
use crate::summary::{Summary, finish};

/// Compresses all of `reader` into `writer`, in bounded memory. Neither needs a buffer.
///
/// A panic in either of them reaches the caller as that panic.
///
/// ```
/// # use rzcompress::*;
/// let mut packed = Vec::new();
/// compress(&b"abc"[..], &mut packed, &Options::new(Method::Bzip2))?;
/// assert!(packed.starts_with(b"BZh9"));
/// # Ok::<(), Error>(())
/// ```
pub fn compress(
    reader: impl Read + Send,
    writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    Job::from(options).compress(reader, writer)
}

impl Job {
    /// Like [`compress`].
    pub fn compress(&self, reader: impl Read + Send, writer: impl Write + Send) -> Result<Summary> {
        let (method, mut encoder) = (self.choices.method, encoder_for(self)?);
        between(reader, writer, None, |input, output| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            encoder.encode(input, output, Ending::Final)?;
            let details = Details { framing: output.framing, ..Details::default() };
            finish(self.choices.format.or(Some(method.format())), input, output, details)
        })
    }

    /// Like [`decompress`].
    pub fn decompress(
        &self,
        reader: impl Read + Send,
        writer: impl Write + Send,
    ) -> Result<Summary> {
        between(reader, writer, self.choices.max_output, |input, output| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            output.unwanted = self.skipped;
            if self.indexer.is_some()
                && detect(input, Certainty::Likely)?.is_some_and(|format| format != Format::Gzip)
            {
                return Err(Error::InvalidOption("only gzip files can be indexed".into()));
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

/// Whether the stream ahead is what `method` writes, parameters aside.
pub fn is_written_by(method: Method, input: &mut Input) -> Result<bool> {
    Ok(detect(input, Certainty::Likely)? == Some(method.format())
        && match method.row().writer {
            Writer::Stream(..) => method != Method::Bgzf || gzip::bgzf_member_len(input)?.is_some(),
            Writer::Blocks(id, ..) | Writer::Sorted(id) | Writer::Chosen(id) => {
                rzc::Header::read(input)?.method == id
            }
        })
}

/// Decompresses all of `reader` into `writer`, in bounded memory. The first bytes tell the format,
/// and streams that follow each other are all decoded.
///
/// After an error, `writer` has the data that came before the damage showed.
///
/// ```
/// # use rzcompress::*;
/// let mut text = Vec::new();
/// decompress(&b"\x1F\x9D\x90a\0"[..], &mut text, &Options::default())?;
/// assert_eq!(text, b"a");
/// # Ok::<(), Error>(())
/// ```
pub fn decompress(
    reader: impl Read + Send,
    writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    Job::from(options).decompress(reader, writer)
}
