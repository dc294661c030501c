//! The one table of methods. Help, option checks, dispatch and the tests all read it.

use std::fmt;
use std::ops::RangeInclusive;
use std::str::FromStr;

use crate::error::{Error, Result};
use crate::format::{Findings, Format, gzip, pack, z};
use crate::io::{Input, Output};
use crate::settings::{Settings, Threads};

/// A way to compress.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// LZW in a .Z file.
    #[default]
    Lzw,
    /// DEFLATE in one gzip member.
    Gzip,
    /// DEFLATE in small gzip members, which other tools can seek in.
    Bgzf,
}

/// The values that a numeric parameter may take.
pub(crate) struct Scale {
    pub range: RangeInclusive<u8>,
    pub default: u8,
}

pub(crate) struct Row {
    method: Method,
    /// The name, then its aliases.
    names: &'static [&'static str],
    summary: &'static str,
    format: Format,
    pub levels: Option<Scale>,
    pub code_widths: Option<Scale>,
    pub encode: fn(&mut Input, &mut Output, &Settings) -> Result<()>,
}

const DEFLATE_LEVELS: Option<Scale> = Some(Scale { range: 0..=12, default: 6 });

static TABLE: &[Row] = &[
    Row {
        method: Method::Lzw,
        names: &["lzw", "compress"],
        summary: "the classic format of compress; fast, and read everywhere",
        format: Format::Z,
        levels: Some(Scale { range: 1..=9, default: 6 }),
        code_widths: Some(Scale { range: 9..=16, default: 16 }),
        encode: z::encode,
    },
    Row {
        method: Method::Gzip,
        names: &["gzip", "deflate"],
        summary: "the usual choice: small, fast, and read everywhere",
        format: Format::Gzip,
        levels: DEFLATE_LEVELS,
        code_widths: None,
        encode: gzip::encode,
    },
    Row {
        method: Method::Bgzf,
        names: &["bgzf"],
        summary: "gzip that can be indexed, split and read in parallel",
        format: Format::Gzip,
        levels: DEFLATE_LEVELS,
        code_widths: None,
        encode: gzip::encode_bgzf,
    },
];

/// Decodes one stream of `format`, and leaves `input` behind it.
pub(crate) fn decode(
    format: Format,
    input: &mut Input,
    output: &mut Output,
    threads: Threads,
    findings: &mut Findings,
) -> Result<()> {
    match format {
        Format::Z => z::decode(input, output, threads, findings),
        Format::Gzip => gzip::decode(input, output, threads, findings),
        Format::Pack => pack::decode(input, output),
    }
}

impl Method {
    /// Every method.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().map(|row| row.method)
    }

    /// The name that `-m` and [`str::parse`] take.
    pub fn name(self) -> &'static str {
        self.row().names[0]
    }

    /// One line on what the method is good for.
    pub fn summary(self) -> &'static str {
        self.row().summary
    }

    /// The kind of file that it writes.
    pub fn format(self) -> Format {
        self.row().format
    }

    pub(crate) fn row(self) -> &'static Row {
        TABLE.iter().find(|row| row.method == self).expect("every method has a row")
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let row = TABLE.iter().find(|row| row.names.contains(&name));
        row.map(|row| row.method).ok_or_else(|| Error::InvalidOption("unknown method".into()))
    }
}
