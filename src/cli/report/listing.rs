//! Sizes and their sums: the table of `-l` in gzip's columns, and the totals of `--convert`.

use std::io;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use rzcompress::Format;
use rzcompress::internal::FormatRow;

use crate::cli::report::status::Verbosity;
use crate::cli::system::stdio;

#[derive(Clone, Copy, Default)]
pub struct Sizes {
    pub compressed: u64,
    pub plain: u64,
    /// The part of `compressed` that is header and trailer.
    pub framing: u64,
}

impl Sizes {
    /// In percent.
    pub fn saving(self) -> f64 {
        let plain = self.plain as f64;
        if self.plain == 0 { 0.0 } else { 100.0 * (plain - self.compressed as f64) / plain }
    }

    /// As gzip reckons it.
    pub fn saving_of_payload(self) -> f64 {
        Self { compressed: self.compressed - self.framing, ..self }.saving()
    }
}

#[derive(Clone)]
pub struct Row {
    pub sizes: Sizes,
    pub name: String,
    pub format: Option<Format>,
    pub crc: Option<u32>,
    pub modified: i64,
}

/// What the line at the end of `--convert` tells.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub converted: u64,
    pub old_bytes: u64,
    pub new_bytes: u64,
}

impl Totals {
    pub fn add(&mut self, other: Self) {
        self.converted += other.converted;
        self.old_bytes += other.old_bytes;
        self.new_bytes += other.new_bytes;
    }

    pub fn line(self, files: u64, failed: u64) -> String {
        let Self { converted, old_bytes, new_bytes } = self;
        let left = files - converted - failed;
        format!(
            "{converted} converted, {old_bytes} -> {new_bytes} bytes; {left} left alone, {failed} failed\n"
        )
    }
}

pub struct Listing {
    verbosity: Verbosity,
    rows: usize,
    totals: Sizes,
}

impl Listing {
    pub fn new(verbosity: Verbosity) -> Self {
        Self { verbosity, rows: 0, totals: Sizes::default() }
    }

    pub fn print_rows(&mut self, rows: &[Row]) -> io::Result<()> {
        for row in rows {
            if self.rows == 0 && self.verbosity > Verbosity::Quiet {
                let columns = "         compressed        uncompressed  ratio uncompressed_name";
                self.print(|| "method  crc     date  time".into(), columns)?;
            }
            self.rows += 1;
            self.totals.compressed += row.sizes.compressed;
            self.totals.plain += row.sizes.plain;
            // Like gzip, which takes off the framing of the last file only.
            self.totals.framing = row.sizes.framing;
            self.print(|| details(row), &columns(row.sizes, &row.name))?;
        }
        Ok(())
    }

    pub fn print_totals(&self) -> io::Result<()> {
        if self.rows > 1 && self.verbosity > Verbosity::Quiet {
            self.print(String::new, &columns(self.totals, "(totals)"))?;
        }
        Ok(())
    }

    fn print(&self, details: impl FnOnce() -> String, columns: &str) -> io::Result<()> {
        match self.verbosity {
            Verbosity::Verbose => stdio::print(&format!("{:28}{columns}\n", details())),
            _ => stdio::print(&format!("{columns}\n")),
        }
    }
}

fn columns(sizes: Sizes, name: &str) -> String {
    format!("{:19} {:19} {:5.1}% {name}", sizes.compressed, sizes.plain, sizes.saving_of_payload())
}

fn details(row: &Row) -> String {
    let method = row.format.map_or("store", |format| FormatRow::of(format).label);
    let time =
        Timestamp::from_second(row.modified).unwrap_or_default().to_zoned(TimeZone::system());
    format!("{method:5} {:08x} {}", row.crc.unwrap_or(u32::MAX), time.strftime("%b %e %H:%M"))
}
