//! The table of `-l`, in gzip's columns.

use std::io;

use super::plan::{Plan, Verbosity};
use super::stdio;
use super::text::saving;

#[derive(Clone, Default)]
pub struct Row {
    pub compressed: u64,
    pub plain: u64,
    pub name: String,
}

pub struct Listing {
    verbosity: Verbosity,
    rows: usize,
    totals: Row,
}

impl Listing {
    pub fn new(plan: &Plan) -> Self {
        let totals = Row { name: "(totals)".into(), ..Row::default() };
        Self { verbosity: plan.verbosity, rows: 0, totals }
    }

    pub fn print_rows(&mut self, rows: &[Row]) -> io::Result<()> {
        for row in rows {
            if self.rows == 0 && self.verbosity > Verbosity::Quiet {
                stdio::print("         compressed        uncompressed  ratio uncompressed_name\n")?;
            }
            self.rows += 1;
            self.totals.compressed += row.compressed;
            self.totals.plain += row.plain;
            print_row(row)?;
        }
        Ok(())
    }

    pub fn print_totals(&self) -> io::Result<()> {
        if self.rows > 1 && self.verbosity > Verbosity::Quiet {
            print_row(&self.totals)?;
        }
        Ok(())
    }
}

fn print_row(Row { compressed, plain, name }: &Row) -> io::Result<()> {
    let ratio = saving(*plain, *compressed);
    stdio::print(&format!("{compressed:19} {plain:19} {ratio:5.1}% {name}\n"))
}
