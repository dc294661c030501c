//! Makes the encoder for a job.

use super::auto;
use super::job::Job;
use super::methods::{Method, Writer};
use crate::codec::methods::bwt;
use crate::error::Result;
use crate::format::deflate::wrapped;
use crate::format::shared::Encode;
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
        writer @ (Writer::Sorted(id) | Writer::Chosen(id)) => {
            // `auto` has no levels, and sorts at the default one of `bwt`.
            let level =
                Job { method: Method::Bwt, level: job.level, ..Job::default() }.settings()?.level;
            let sorter = bwt::Encoder::new(level, threads);
            rzc::encoder(
                header(id),
                sorter.block_len(),
                threads,
                move |columns, data, sharing, out| {
                    let mut sort =
                        |data: &[u8], out: &mut _| sorter.encode(data, sharing, columns, out);
                    if let Writer::Chosen(_) = writer {
                        return auto::encode_block(sort, data, settings.tuning(), out);
                    }
                    sort(data, out);
                    id
                },
            )
        }
    })
}
