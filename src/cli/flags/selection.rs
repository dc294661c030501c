//! `--include` and `--exclude`.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::{Result, anyhow};
use glob::{MatchOptions, Pattern};

use crate::cli::report::text::printable;

struct Rule {
    text: String,
    pattern: Pattern,
    /// Whether it is for the start of a path, and not for any one part.
    is_anchored: bool,
    has_matched: AtomicBool,
}

impl Rule {
    fn new(text: &str) -> Result<Self> {
        let trimmed = text.trim_end_matches('/');
        let pattern = Pattern::new(trimmed.trim_start_matches("./").trim_start_matches('/'));
        let pattern = pattern.map_err(|error| anyhow!("{}: {}", printable(text), error.msg))?;
        Ok(Self {
            text: text.into(),
            pattern,
            is_anchored: trimmed.contains('/'),
            has_matched: false.into(),
        })
    }

    /// What matches a directory matches all that is in it.
    fn matches(&self, parts: &[&str]) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let matches = (0..parts.len()).any(|last| {
            let first = if self.is_anchored { 0 } else { last };
            self.pattern.matches_with(&parts[first..=last].join("/"), options)
        });
        self.has_matched.fetch_or(matches, Relaxed);
        matches
    }
}

/// What becomes of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Taken,
    /// What is in it may still be included.
    NotIncluded,
    Excluded,
}

pub struct Selection {
    included: Vec<Rule>,
    excluded: Vec<Rule>,
}

impl Selection {
    pub fn new(included: &[String], excluded: &[String]) -> Result<Self> {
        let rules =
            |texts: &[String]| texts.iter().map(|text| Rule::new(text)).collect::<Result<_>>();
        Ok(Self { included: rules(included)?, excluded: rules(excluded)? })
    }

    pub fn takes_all(&self) -> bool {
        self.included.is_empty() && self.excluded.is_empty()
    }

    pub fn judge(&self, path: &[u8]) -> Verdict {
        if self.takes_all() {
            return Verdict::Taken;
        }
        let path = String::from_utf8_lossy(path);
        let parts: Vec<_> =
            path.split('/').filter(|part| !matches!(*part, "" | "." | "..")).collect();
        // Every rule is asked, so that each knows whether it has matched.
        let inclusions = self.included.iter().filter(|rule| rule.matches(&parts)).count();
        match inclusions {
            _ if self.excluded.iter().any(|rule| rule.matches(&parts)) => Verdict::Excluded,
            0 if !self.included.is_empty() => Verdict::NotIncluded,
            _ => Verdict::Taken,
        }
    }

    /// The patterns of `--include` that have matched nothing so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        self.included.iter().filter(|rule| !rule.has_matched.load(Relaxed)).map(|rule| &*rule.text)
    }
}
