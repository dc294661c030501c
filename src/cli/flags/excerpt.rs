//! The values of `--range`, `--lines` and `--part`.

use crate::cli::report::parse_size;

/// Which of the uncompressed data is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excerpt {
    /// So many bytes or lines.
    Units { unit: Unit, start: Start, count: u64 },
    /// The records that start in one of `count` equal shares of the bytes. `number` is 1 to `count`.
    Part { number: u64, count: u64 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Lines,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    /// After so many units.
    After(u64),
    /// So many units before the end.
    BeforeEnd(u64),
}

type Parsed<T> = Result<T, &'static str>;

impl Excerpt {
    pub fn parse_range(text: &str) -> Parsed<Self> {
        Self::parse_units(text, Unit::Bytes, parse_size)
    }

    pub fn parse_lines(text: &str) -> Parsed<Self> {
        Self::parse_units(text, Unit::Lines, |digits| {
            digits.parse().or(Err("expected a number of lines"))
        })
    }

    fn parse_units(text: &str, unit: Unit, number: fn(&str) -> Parsed<u64>) -> Parsed<Self> {
        let (start, count) = match text.split_once(':') {
            Some((start, count)) => (start, number(count)?),
            None => (text, u64::MAX),
        };
        let start = match (start.strip_prefix('-'), unit) {
            (Some(distance), _) => Start::BeforeEnd(number(distance)?),
            (None, Unit::Bytes) => Start::After(number(start)?),
            (None, Unit::Lines) => {
                Start::After(number(start)?.checked_sub(1).ok_or("the first line is 1")?)
            }
        };
        Ok(Self::Units { unit, start, count })
    }

    pub fn parse_part(text: &str) -> Parsed<Self> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number @ 1..), Ok(count))) if number <= count => {
                Ok(Self::Part { number, count })
            }
            _ => Err("expected K/N, with K from 1 to N"),
        }
    }
}
