//! The calls that do a whole job.

use std::io::{Read, Write};

use super::Options;
use crate::archive::Visitor;
use crate::error::Result;
use crate::format::shared::Summary;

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
    options.0.compress(reader, writer)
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
    options.0.decompress(reader, writer)
}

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
    options.0.read_entries(reader, &mut visitor)
}
