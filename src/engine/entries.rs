//! Goes through the entries of an archive, whatever it is compressed with.

use std::io::{self, Read, Write};

use super::decoding::Decoding;
use super::formats::detect;
use super::job::Job;
use super::stream::between;
use crate::archive::{Entry, Interest, Metered, Quota, Visitor, tar, zip};
use crate::error::{Error, Result, refuse_warnings, unwrap_error};
use crate::format::shared::{Details, Summary, finish};
use crate::format::{Certainty, Format};
use crate::io::{GapCount, Input, Output, Shield, writer_from};

/// How many bytes salvage searches for the headers of a plain tar archive that has lost its start.
const SAMPLE_LEN: usize = 16 << 20;

/// How an archive is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packaging {
    /// A tar archive as it is.
    PlainTar,
    /// A ZIP archive.
    Zip,
    /// Anything else. If it is compressed, it may hold a tar archive.
    Stream,
}

impl Packaging {
    /// Tells it from the bytes ahead, and consumes none of them.
    pub fn of(input: &mut Input, job: &Job) -> Result<Self> {
        // The name of the first entry may look like any magic.
        let head = input.peek(tar::BLOCK_LEN)?;
        if tar::starts_with_header(head) {
            return Ok(Self::PlainTar);
        }
        let may_be_empty = head.starts_with(&[0; tar::BLOCK_LEN]);
        let is_tar = match detect(input, Certainty::Likely)? {
            Some(Format::Zip) => return Ok(Self::Zip),
            Some(_) => false,
            None if job.salvage => {
                input.peek(SAMPLE_LEN)?.chunks(tar::BLOCK_LEN).any(tar::starts_with_header)
            }
            None => may_be_empty,
        };
        Ok(if is_tar { Self::PlainTar } else { Self::Stream })
    }
}

impl Job {
    /// Like [`read_entries`](crate::read_entries).
    pub fn read_entries(
        &self,
        reader: impl Read + Send,
        visitor: &mut dyn Visitor,
    ) -> Result<Summary> {
        self.metered(visitor, |visitor| {
            between(reader, io::sink(), None, |input, nowhere| {
                input.expect(self.expected_len);
                input.share(self.shared_file.clone());
                let packaging = if self.format.is_some_and(|format| format != Format::Zip) {
                    Packaging::Stream
                } else {
                    Packaging::of(input, self)?
                };
                match packaging {
                    Packaging::Zip => {
                        zip::visit(input, visitor, self.policy(), self.threads)?;
                        Decoding::after_archive(self, input).run(input, nowhere, &Self::default())
                    }
                    Packaging::PlainTar if self.format.is_none() => {
                        self.read_tar(visitor, |archive, _| {
                            input.drain(|bytes| archive.feed(bytes))?;
                            finish(None, input, nowhere, Default::default())
                        })
                    }
                    _ => self.read_tar(visitor, |archive, job| {
                        let mut shielded = Shield::new(archive);
                        let result = Decoding::new(job).run(
                            input,
                            &mut Output::new(&mut shielded, None),
                            job,
                        );
                        shielded.finish();
                        result
                    }),
                }
            })
        })
    }

    /// Checks the structure of the tar archive that `decode` writes, and returns what is odd about it.
    /// Data that is no archive at all passes. An error of `decode`, such as a wrong checksum, goes
    /// before any fault of the archive.
    pub fn check_tar<T, E: From<Error>>(
        decode: impl FnOnce(&mut (dyn Write + Send)) -> Result<T, E>,
    ) -> Result<Details, E> {
        let (mut archive, mut details) = (tar::Reader::new(Skipper, None), Details::default());
        let mut verdict = Ok(());
        decode(&mut writer_from(|bytes| {
            if verdict.is_ok() {
                verdict = archive.feed(bytes);
            }
            Ok(bytes.len())
        }))?;
        match verdict.and_then(|()| archive.finish(&mut details)) {
            Ok(()) | Err(Error::NoArchive) => Ok(details),
            Err(error) => Err(error.into()),
        }
    }

    /// Runs `read` with a visitor that is held to the limit on the output.
    pub(crate) fn metered(
        &self,
        visitor: &mut dyn Visitor,
        read: impl FnOnce(&mut dyn Visitor) -> Result<Summary>,
    ) -> Result<Summary> {
        let quota = &Quota::new(self.max_output);
        let result = read(&mut Metered { visitor, quota, prepaid: 0 });
        // The reader reports a refusal by the quota as a failed write, so the quota's own error
        // goes first.
        quota.spend(0).and(result)
    }

    /// Lets `feed` write a tar archive to its reader, under the job that it is given.
    pub(crate) fn read_tar<V: Visitor>(
        &self,
        visitor: V,
        feed: impl FnOnce(&mut tar::Reader<V>, &Self) -> Result<Summary>,
    ) -> Result<Summary> {
        let gaps = self.salvage.then(GapCount::default);
        let mut archive = tar::Reader::new(visitor, gaps.clone());
        archive.ignores_zeros = self.ignores_zeros;
        // The limit on the output is for entries, not for headers.
        let job = Self { gaps, max_output: None, ..self.clone() };
        let mut summary = feed(&mut archive, &job).map_err(unwrap_error)?;
        // A compressed stream of no data is an empty archive, as a layer of a container may be.
        if !archive.is_empty() || summary.format().is_none() {
            archive.finish(&mut summary.details)?;
        }
        summary.warnings.append(&mut summary.details.warnings);
        if self.strict {
            refuse_warnings(&summary.warnings)?;
        }
        Ok(summary)
    }
}

struct Skipper;

impl Visitor for Skipper {
    fn begin(&mut self, _: &Entry) -> io::Result<Interest> {
        Ok(Interest::Skip)
    }

    fn data(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }
}
