//! The values of `--range` and `--part`.

use crate::cli::report::text::parse_size;

/// Which of the plain bytes are wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Excerpt {
    Range {
        start: u64,
        end: u64,
    },
    /// The lines that start in one of `count` equal shares of the bytes. `number` is 1 to `count`.
    Part {
        number: u64,
        count: u64,
    },
}

impl Excerpt {
    pub fn parse_range(text: &str) -> Result<Self, &'static str> {
        let (start, len) =
            text.split_once(':').map_or((text, None), |(start, len)| (start, Some(len)));
        let (start, len) = (parse_size(start)?, len.map_or(Ok(u64::MAX), parse_size)?);
        Ok(Self::Range { start, end: start.saturating_add(len) })
    }

    pub fn parse_part(text: &str) -> Result<Self, &'static str> {
        match text.split_once('/').map(|(number, count)| (number.parse(), count.parse())) {
            Some((Ok(number @ 1..), Ok(count))) if number <= count => {
                Ok(Self::Part { number, count })
            }
            _ => Err("expected K/N, with K from 1 to N"),
        }
    }
}
