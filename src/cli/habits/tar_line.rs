//! A command line as tar reads it, and the same request in our flags.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rzcompress::Method;

use crate::cli::names::suffix::{method_by_suffix, tar_suffix, unwritten_by_suffix};
use crate::cli::report::{quoted, quoted_list};

/// The letters of tar that take no value, and change nothing about the command that we show.
const MINOR_LETTERS: &[u8] = b"afhjJkmoOpPSvwzZ";

#[derive(Clone, Copy)]
pub enum Verb {
    Create,
    Extract,
    List,
}

/// It is displayed as advice, with our own command.
pub struct TarLine<'a> {
    pub verb: Verb,
    pub archive: &'a OsStr,
    /// The files to pack, or the entries to take.
    pub names: Vec<&'a OsStr>,
    /// Where entries are extracted to, or files are taken from.
    pub directory: Option<&'a OsStr>,
}

impl<'a> TarLine<'a> {
    pub fn new(verb: Verb, archive: &'a OsStr, names: &'a [OsString]) -> Self {
        Self { verb, archive, names: names.iter().map(|name| &**name).collect(), directory: None }
    }

    /// `None` unless the `words` have tar's letters, or the one letter of 7z, and then an archive.
    pub fn parse(words: &'a [OsString]) -> Option<Self> {
        let (mut verb, mut operands, mut directory) = (None, Vec::new(), None);
        let mut words = words.iter().map(|word| &**word).enumerate();
        while let Some((number, word)) = words.next() {
            let letters: &[u8] = match (number, word.as_bytes()) {
                (0, b"a") => b"c",
                (0, b"e") => b"x",
                (0, b"l") => b"t",
                (_, b"-C" | b"--directory") => {
                    directory = Some(words.next()?.1);
                    continue;
                }
                (_, [b'-', letters @ ..]) if !letters.is_empty() => letters,
                (0, letters) => letters,
                _ => {
                    operands.push(word);
                    continue;
                }
            };
            for letter in letters {
                let named = match letter {
                    b'c' | b'r' | b'u' => Verb::Create,
                    b'x' => Verb::Extract,
                    b't' => Verb::List,
                    _ if MINOR_LETTERS.contains(letter) => continue,
                    _ => return None,
                };
                verb.replace(named).is_none().then_some(())?;
            }
        }
        let (&archive, names) = operands.split_first()?;
        Some(Self { verb: verb?, archive, names: names.into(), directory })
    }
}

/// The pattern for the entry of this `name` at the top of an archive.
pub fn pattern_for(name: &OsStr) -> String {
    let name = name.to_string_lossy();
    let is_anchored_or_wild = name.trim_end_matches('/').contains(['/', '*', '?']);
    if is_anchored_or_wild { name.into() } else { format!("./{name}") }
}

impl fmt::Display for TarLine<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let (archive, path) = (quoted(self.archive), Path::new(self.archive));
        let includes = || {
            quoted_list(self.names.iter().flat_map(|name| ["--include".into(), pattern_for(name)]))
        };
        match self.verb {
            Verb::Extract => {
                let directory = quoted_list(
                    self.directory.into_iter().flat_map(|directory| ["-o".as_ref(), directory]),
                );
                write!(formatter, "to extract: rzcompress -x {archive}{}{directory}", includes())
            }
            Verb::List => {
                write!(formatter, "to list: rzcompress --contents {archive}{}", includes())
            }
            Verb::Create => {
                let (names, method) = (quoted_list(&self.names), method_by_suffix(path));
                match (tar_suffix(path).is_some() || method == Some(Method::Zip), &self.names[..]) {
                    (true, _) if unwritten_by_suffix(path).is_none() => {
                        let base = quoted_list(
                            self.directory
                                .into_iter()
                                .flat_map(|directory| ["-C".as_ref(), directory]),
                        );
                        write!(formatter, "to pack: rzcompress -r -o {archive}{base}{names}")
                    }
                    (false, [name]) if method.is_some() && !Path::new(name).is_dir() => {
                        write!(formatter, "to compress: rzcompress -o {archive}{names}")
                    }
                    _ => write!(formatter, "to pack: rzcompress -r -o NAME.tar.gz{names}"),
                }
            }
        }
    }
}
