//! Makes the encoder for a job.

use crate::auto;
use crate::codec::methods::bwt;
use crate::error::Result;
use crate::format::encoder::Encode;
use crate::format::{Format, rzc, wrapped};
use crate::job::Job;
use crate::method::{Method, Writer};
use crate::options::Options;

/// Fails if a choice does not fit the method.
pub fn encoder_for(job: &Job) -> Result<Box<dyn Encode>> {
    let settings = job.settings()?;
    let header = |method| {
        let parameter =
            settings.word_size.map_or(settings.code_width.get(), |size| size.log() as u8);
        rzc::Header { method, parameter, origin: settings.origin.clone() }
    };
    let threads = settings.threads;
    Ok(match job.choices.method.row().writer {
        _ if job.choices.format == Some(Format::Deflate) => {
            wrapped::encoder::<()>(Vec::new(), settings)
        }
        Writer::Stream(_, encoder) => encoder(settings),
        Writer::Blocks(id, codec, kib) => {
            rzc::encoder(header(id), kib << 10, threads, move |(), data, _, payload| {
                (codec.encode)(data, &settings, payload);
                id
            })
        }
        Writer::Sorted(id) => {
            let sorter = bwt::Encoder::new(settings.level, threads);
            rzc::encoder(
                header(id),
                sorter.block_len(),
                threads,
                move |columns, data, sharing, payload| {
                    sorter.encode(data, sharing, columns, payload);
                    id
                },
            )
        }
        Writer::Chosen(id) => {
            let sorter = bwt::Encoder::new(Options::new(Method::Bwt).0.settings()?.level, threads);
            rzc::encoder(
                header(id),
                sorter.block_len(),
                threads,
                move |columns, data, sharing, payload| {
                    let sort = |data: &[u8], payload: &mut _| {
                        sorter.encode(data, sharing, columns, payload)
                    };
                    auto::encode_block(sort, data, &settings, payload)
                },
            )
        }
    })
}
