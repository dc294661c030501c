//! Makes the encoder for a job.

use super::auto;
use super::job::Job;
use super::methods::{Method, Writer};
use crate::codec::methods::bwt;
use crate::error::Result;
use crate::format::deflate::wrapped;
use crate::format::shared::encoder::Encode;
use crate::format::{Format, rzc};

/// Fails if a choice does not fit the method.
pub fn encoder_for(job: &Job) -> Result<Box<dyn Encode>> {
    let settings = job.settings()?;
    let header = |method| {
        let parameter =
            settings.word_size.map_or(settings.code_width.get(), |size| size.log() as u8);
        rzc::Header { method, parameter, origin: settings.origin.clone() }
    };
    let threads = settings.threads;
    Ok(match job.method.row().writer {
        _ if job.format == Some(Format::Deflate) => wrapped::encoder::<()>(Vec::new(), settings),
        Writer::Stream(_, encoder) => encoder(settings),
        Writer::Blocks(id, codec, kib) => {
            rzc::encoder(header(id), kib << 10, threads, move |(), data, _, payload| {
                (codec.encode)(data, settings.tuning(), payload);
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
            let sorter = bwt::Encoder::new(
                Job { method: Method::Bwt, ..Job::default() }.settings()?.level,
                threads,
            );
            rzc::encoder(
                header(id),
                sorter.block_len(),
                threads,
                move |columns, data, sharing, payload| {
                    let sort = |data: &[u8], payload: &mut _| {
                        sorter.encode(data, sharing, columns, payload)
                    };
                    auto::encode_block(sort, data, settings.tuning(), payload)
                },
            )
        }
    })
}
