//! The two calls that do the work.

use std::io::{Read, Write};

use crate::auto;
use crate::codec::methods::bwt;
use crate::decoding::Decoding;
use crate::error::{Error, Result};
use crate::format::details::Details;
use crate::format::{Certainty, Format, gzip, rzc};
use crate::io::{Input, Output, Shield};
use crate::job::Job;
use crate::method::{Method, Writer};
use crate::options::Options;
use crate::registry::detect;
use crate::settings::Settings;
use crate::summary::{Summary, finish};

/// Compresses all of `reader` into `writer`, in bounded memory. Neither needs a buffer.
///
/// A panic in either of them reaches the caller as that panic.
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
        let (method, settings) = (self.choices.method, self.settings()?);
        between(reader, writer, None, |input, output| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            encode(method, input, output, &settings)?;
            let details = Details { framing: output.framing, ..Details::default() };
            finish(Some(method.format()), input, output, details)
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

fn between(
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

fn encode(
    method: Method,
    input: &mut Input,
    output: &mut Output,
    settings: &Settings,
) -> Result<()> {
    let header = |method| {
        let parameter =
            settings.word_size.map_or(settings.code_width.get(), |size| size.log() as u8);
        rzc::Header { method, parameter, origin: settings.origin.clone() }
    };
    let threads = settings.threads;
    match method.row().writer {
        Writer::Stream(_, encode) => encode(input, output, settings),
        Writer::Blocks(id, codec, kib) => {
            rzc::encode(input, output, &header(id), kib << 10, threads, |(), data, _, payload| {
                (codec.encode)(data, settings, payload);
                id
            })
        }
        Writer::Sorted(id) => {
            let encoder = bwt::Encoder::new(settings.level, threads);
            rzc::encode(
                input,
                output,
                &header(id),
                encoder.block_len(),
                threads,
                |columns, data, sharing, payload| {
                    encoder.encode(data, sharing, columns, payload);
                    id
                },
            )
        }
        Writer::Chosen(id) => {
            let favourite =
                bwt::Encoder::new(Options::new(Method::Bwt).0.settings()?.level, threads);
            rzc::encode(
                input,
                output,
                &header(id),
                favourite.block_len(),
                threads,
                |columns, data, sharing, payload| {
                    auto::encode_block(
                        |data, payload| favourite.encode(data, sharing, columns, payload),
                        data,
                        settings,
                        payload,
                    )
                },
            )
        }
    }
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
pub fn decompress(
    reader: impl Read + Send,
    writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    Job::from(options).decompress(reader, writer)
}
