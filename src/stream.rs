//! The two calls that do the work.

use std::io::{Read, Write};

use crate::archive::zip;
use crate::archive::zip::Entries;
use crate::auto;
use crate::codec::methods::bwt;
use crate::error::{Error, Result, Warning};
use crate::format::details::Details;
use crate::format::rescue::{Patience, Rescued};
use crate::format::{Format, bzip2, gzip, pack, rzc, z, zlib};
use crate::io::{Input, Output, Shield};
use crate::method::{Method, Writer, codec_of};
use crate::options::{ForeignData, Options};
use crate::salvage::{salvage, salvage_headless};
use crate::settings::Settings;

/// What a finished call did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The size of the input. Of long garbage behind the last stream, only the start may count.
    pub bytes_read: u64,
    /// The size of the output.
    pub bytes_written: u64,
    /// What was odd about a compressed input.
    pub warnings: Vec<Warning>,
    /// `None` if the input was passed through.
    pub(crate) format: Option<Format>,
    pub(crate) details: Details,
}

/// Compresses all of `reader` into `writer`, in bounded memory. Neither needs a buffer.
///
/// A panic in either of them reaches the caller as that panic.
pub fn compress(
    reader: impl Read + Send,
    writer: impl Write + Send,
    options: &Options,
) -> Result<Summary> {
    let settings = options.settings()?;
    between(reader, writer, None, |input, output| {
        input.expect(options.expected_len);
        input.share(options.shared_file.clone());
        encode(options.method, input, output, &settings)?;
        let details = Details { framing: output.framing, ..Details::default() };
        finish(Some(options.method.format()), input, output, details)
    })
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
            let favourite = bwt::Encoder::new(Options::new(Method::Bwt).settings()?.level, threads);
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
pub(crate) fn is_written_by(method: Method, input: &mut Input) -> Result<bool> {
    Ok(Format::detect(input)? == Some(method.format())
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
    between(reader, writer, options.max_output, |input, output| {
        input.expect(options.expected_len);
        input.share(options.shared_file.clone());
        output.unwanted = options.skipped;
        if options.indexer.is_some()
            && Format::detect(input)?.is_some_and(|format| format != Format::Gzip)
        {
            return Err(Error::InvalidOption("only gzip files can be indexed".into()));
        }
        decode_streams(input, output, options, None, Details::default())
    })
}

/// Decodes the streams ahead. What came before them was in the `first_format`, and gave the `details`.
pub(crate) fn decode_streams(
    input: &mut Input,
    output: &mut Output,
    options: &Options,
    mut first_format: Option<Format>,
    mut details: Details,
) -> Result<Summary> {
    let (mut entries, patience) = (options.entries, &mut Patience::default());
    if options.salvage && Format::detect(input)?.is_none() {
        let rescued = &mut Rescued { output, warnings: &mut details.warnings, patience };
        first_format = salvage_headless(input, rescued)?;
    }
    let detect = match options.foreign_data {
        ForeignData::Refused => Format::detect,
        ForeignData::Copied => Format::detect_strictly,
    };
    while let Some(format) = detect(input)? {
        // Behind another format, an archive is trailing data, and so is what has no magic.
        if *first_format.get_or_insert(format) != format
            && matches!(format, Format::Zlib | Format::Zip)
        {
            break;
        }
        if options.salvage {
            let mut own = Details::default();
            let rescued = &mut Rescued { output, warnings: &mut details.warnings, patience };
            salvage(format, input, rescued, |input, output| {
                decode(format, input, output, options, &mut entries, &mut own)
            })?;
            details.warnings.append(&mut own.warnings);
        } else {
            decode(format, input, output, options, &mut entries, &mut details)?;
        }
    }
    let offset = input.offset();
    if matches!(options.foreign_data, ForeignData::Refused) {
        Format::check_not_cut(input)?;
    }
    match (options.foreign_data, first_format) {
        (ForeignData::Copied, _) => input.drain(|bytes| output.write(bytes))?,
        (ForeignData::Refused, None) => {
            return Err(Error::UnknownFormat { description: Format::describe(input)? });
        }
        (ForeignData::Refused, Some(_)) if skip_padding(input)? => {}
        (ForeignData::Refused, Some(_)) => {
            details.warnings.push(Warning::TrailingGarbage { offset });
            let bytes_read = len_with_garbage(input)?;
            return Ok(Summary { bytes_read, ..finish(first_format, input, output, details)? });
        }
    }
    finish(first_format, input, output, details)
}

/// Tapes and tar pad with zeros. Returns whether nothing else follows.
fn skip_padding(input: &mut Input) -> Result<bool> {
    while let zeros @ 1.. = input.peek(1)?.iter().take_while(|&&byte| byte == 0).count() {
        input.consume(zeros);
    }
    input.is_at_end()
}

/// Garbage may have no end, so of an unknown amount only the start counts. What threads have read
/// ahead must make no difference.
fn len_with_garbage(input: &mut Input) -> Result<u64> {
    const LOOKAHEAD: usize = 128 << 10;
    input.has_arrived(LOOKAHEAD)?;
    let seen = input.offset() + input.buffered().len().min(LOOKAHEAD) as u64;
    Ok(seen.max(input.expected_len().unwrap_or(0)))
}

fn decode(
    format: Format,
    input: &mut Input,
    output: &mut Output,
    options: &Options,
    entries: &mut Entries,
    details: &mut Details,
) -> Result<()> {
    let threads = options.threads;
    match format {
        Format::Z => z::decode(input, output, threads, details),
        Format::Gzip => gzip::decode(input, output, threads, options.indexer.as_ref(), details),
        Format::Bzip2 => bzip2::decode(input, threads, &mut |bytes| output.write(bytes)),
        Format::Zip => zip::decode(input, entries, threads, &mut |bytes| output.write(bytes))
            .map(|count| details.joined_entries += count),
        Format::Zlib => zlib::decode(input, threads, &mut |bytes| output.write(bytes)),
        Format::Pack => pack::decode(input, output),
        Format::Rzc => rzc::decode(input, output, threads, codec_of, details),
    }
}

pub(crate) fn finish(
    format: Option<Format>,
    input: &Input,
    output: &mut Output,
    mut details: Details,
) -> Result<Summary> {
    output.flush()?;
    let warnings = std::mem::take(&mut details.warnings);
    Ok(Summary {
        bytes_read: input.offset(),
        bytes_written: output.written(),
        warnings,
        format,
        details,
    })
}
