//! Goes through the entries of an archive, whatever it is compressed with.

use std::io::Read;

use crate::archive::{Visitor, tar, zip};
use crate::decoding::Decoding;
use crate::error::{Result, refuse_warnings, unwrap_error};
use crate::format::{Certainty, Format};
use crate::io::{Input, Output, Shield};
use crate::job::Job;
use crate::options::Options;
use crate::registry::detect;
use crate::stream::between;
use crate::summary::{Summary, finish};

/// In so many bytes, salvage looks for the headers of a plain archive that has lost its start.
const SAMPLE_LEN: usize = 16 << 20;

/// Shows each entry of an archive to `visitor`, in bounded memory. The archive is ZIP, plain tar,
/// or tar in any format that [`decompress`](crate::decompress) takes.
///
/// [`Options::max_output`] limits the sum of the entries that are read. [`Options::salvage`] applies
/// to tar, and the offsets in its warnings count the archive's uncompressed bytes.
///
/// A ZIP archive keeps modes and symbolic links in a directory at its end, which comes too late. So
/// its entries have no mode here, and a link looks like a file that holds the link's target.
///
/// ```
/// use std::io;
/// use rzcompress::{Entry, Interest, Method, Options, Visitor, compress, read_entries};
///
/// #[derive(Default)]
/// struct Files(Vec<(Vec<u8>, Vec<u8>)>);
///
/// impl Visitor for Files {
///     fn begin(&mut self, entry: &Entry) -> io::Result<Interest> {
///         self.0.push((entry.name.clone(), Vec::new()));
///         Ok(Interest::Read)
///     }
///
///     fn data(&mut self, bytes: &[u8]) -> io::Result<()> {
///         self.0.last_mut().unwrap().1.extend(bytes);
///         Ok(())
///     }
/// }
///
/// let (mut archive, mut files) = (Vec::new(), Files::default());
/// compress(&b"abc"[..], &mut archive, &Options::new(Method::Zip).name("a.txt"))?;
/// read_entries(&archive[..], &mut files, &Options::default())?;
/// assert_eq!(files.0, [(b"a.txt".into(), b"abc".into())]);
/// # Ok::<(), rzcompress::Error>(())
/// ```
pub fn read_entries(
    reader: impl Read + Send,
    mut visitor: impl Visitor,
    options: &Options,
) -> Result<Summary> {
    Job::from(options).read_entries(reader, &mut visitor)
}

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
            None if job.choices.salvage => {
                input.peek(SAMPLE_LEN)?.chunks(tar::BLOCK_LEN).any(tar::starts_with_header)
            }
            None => may_be_empty,
        };
        Ok(if is_tar { Self::PlainTar } else { Self::Stream })
    }
}

impl Job {
    /// Like [`read_entries`].
    pub fn read_entries(
        &self,
        reader: impl Read + Send,
        visitor: &mut dyn Visitor,
    ) -> Result<Summary> {
        between(reader, std::io::sink(), None, |input, nowhere| {
            input.expect(self.expected_len);
            input.share(self.shared_file.clone());
            let packaging = if self.choices.format.is_some_and(|format| format != Format::Zip) {
                Packaging::Stream
            } else {
                Packaging::of(input, self)?
            };
            match packaging {
                Packaging::Zip => {
                    zip::visit(input, visitor, &self.choices)?;
                    Decoding::after_archive(self, input).run(input, nowhere, &Self::default())
                }
                Packaging::PlainTar if self.choices.format.is_none() => {
                    self.read_tar(visitor, |archive, _| {
                        input.drain(|bytes| archive.feed(bytes))?;
                        finish(None, input, nowhere, Default::default())
                    })
                }
                _ => self.read_tar(visitor, |archive, job| {
                    let mut shielded = Shield::new(archive);
                    let result =
                        Decoding::new(job).run(input, &mut Output::new(&mut shielded, None), job);
                    shielded.finish();
                    result
                }),
            }
        })
    }

    /// Lets `feed` write a tar archive to its reader, under the job that it is given.
    pub(crate) fn read_tar<V: Visitor>(
        &self,
        visitor: V,
        feed: impl FnOnce(&mut tar::Reader<V>, &Self) -> Result<Summary>,
    ) -> Result<Summary> {
        let mut archive = tar::Reader::new(visitor, self);
        let job = archive.feeding(self);
        let mut summary = feed(&mut archive, &job).map_err(unwrap_error)?;
        archive.finish(&mut summary.details)?;
        summary.warnings.append(&mut summary.details.warnings);
        if self.choices.strict {
            refuse_warnings(&summary.warnings)?;
        }
        Ok(summary)
    }
}
