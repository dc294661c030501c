//! `--include` and `--exclude`.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, anyhow};
use glob::{MatchOptions, Pattern};
use memchr::memmem::Finder;

use crate::cli::report::{printable, quoted};

struct Rule {
    text: String,
    pattern: Pattern,
    /// Whether the pattern must match from the start of a path. Otherwise it may match any one
    /// part.
    is_anchored: bool,
    /// Text that every matching path contains. Searching for it rules out most paths quickly.
    required: Finder<'static>,
    has_matched: AtomicBool,
    /// A path that was taken, and that tar would have left out by this pattern.
    near_miss: OnceLock<String>,
}

impl Rule {
    fn new(text: &str) -> Result<Self> {
        let trimmed = text.trim_end_matches('/');
        let pattern =
            Pattern::new(&from_shell(trimmed.trim_start_matches("./").trim_start_matches('/')));
        let pattern = pattern.map_err(|error| anyhow!("{}: {}", printable(text), error.msg))?;
        Ok(Self {
            text: text.into(),
            pattern,
            is_anchored: trimmed.contains('/'),
            required: Finder::new(longest_literal(trimmed)).into_owned(),
            has_matched: false.into(),
            near_miss: OnceLock::new(),
        })
    }

    /// What matches a directory matches all that is in it.
    fn matches(&self, path: &str) -> bool {
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        let mut ends = path.match_indices('/').map(|(end, _)| end).chain([path.len()]);
        let matches = |text| self.pattern.matches_with(text, options);
        let matches = !path.is_empty()
            && if self.is_anchored {
                ends.any(|end| matches(&path[..end]))
            } else {
                path.split('/').any(matches)
            };
        self.has_matched.fetch_or(matches, Relaxed);
        matches
    }

    /// Whether the pattern has matched nothing yet, and would match more paths in tar than it does
    /// here.
    fn may_nearly_miss(&self) -> bool {
        let has_inner_wildcard = self.text.trim_matches('*').contains(['*', '?', '[']);
        !self.has_matched.load(Relaxed)
            && (self.is_anchored || has_inner_wildcard)
            && !self.text.starts_with('/')
            && !self.text.starts_with("./")
    }

    /// In tar, a pattern may start behind any slash, and wildcards match slashes too.
    fn nearly_misses(&self, path: &str) -> bool {
        let slashes = || path.match_indices('/').map(|(at, _)| at);
        let mut starts = [0].into_iter().chain(slashes().map(|at| at + 1));
        let matches_from = |start| {
            slashes()
                .chain([path.len()])
                .any(|end| end > start && self.pattern.matches(&path[start..end]))
        };
        self.may_nearly_miss() && starts.any(matches_from)
    }

    /// A pattern like this one that matches `path`.
    fn widened_for(&self, path: &str) -> String {
        let text = self.text.trim_end_matches('/');
        let deeper = text.rsplit_once('/').map(|(front, last)| format!("**/{front}/**/{last}"));
        let mut candidates = [format!("**/{text}")].into_iter().chain(deeper);
        candidates
            .find(|text| Self::new(text).is_ok_and(|rule| rule.matches(path)))
            .unwrap_or_else(|| Pattern::escape(path))
    }
}

/// `path` without its empty parts and dots.
fn normalized(path: &[u8]) -> String {
    let path = String::from_utf8_lossy(path);
    let parts: Vec<_> = path.split('/').filter(|part| !matches!(*part, "" | "." | "..")).collect();
    parts.join("/")
}

/// The longest run of plain letters in a `pattern`, before any set or escape. It has no slash, since
/// a path may have several for one.
fn longest_literal(pattern: &str) -> &str {
    let front = pattern.split(['[', '\\']).next().unwrap_or_default();
    let runs = front.split(['*', '?', '/', char::REPLACEMENT_CHARACTER]).filter(|run| *run != ".");
    runs.max_by_key(|run| run.len()).unwrap_or_default()
}

const CLASSES: [(&str, &str); 8] = [
    ("[:alnum:]", "0-9A-Za-z"),
    ("[:alpha:]", "A-Za-z"),
    ("[:blank:]", " \t"),
    ("[:digit:]", "0-9"),
    ("[:lower:]", "a-z"),
    ("[:space:]", " \t-\r"),
    ("[:upper:]", "A-Z"),
    ("[:xdigit:]", "0-9A-Fa-f"),
];

/// Rewrites what the shell's patterns have and the glob crate reads otherwise: `[^…]`, classes such
/// as `[[:digit:]]`, and a backslash before a wildcard.
fn from_shell(mut text: &str) -> String {
    // `set_start` is the length that the new pattern had when the current set began.
    let (mut pattern, mut set_start) = (String::new(), None);
    while let Some(first) = text.chars().next() {
        let class = CLASSES.iter().find(|(name, _)| text.starts_with(name));
        let (read, written) = match (set_start, text.as_bytes()) {
            (Some(_), _) if let Some(&(name, ranges)) = class => (name.len(), ranges.into()),
            (None, [b'[', b'^' | b'!', ..]) => (2, "[!".into()),
            (None, [b'\\', b'*' | b'?' | b'[' | b']', ..]) => (2, Pattern::escape(&text[1..2])),
            _ => (first.len_utf8(), first.to_string()),
        };
        // A bracket that comes first in a set is a member of it.
        set_start = match (set_start, first) {
            (None, '[') => Some(pattern.len() + written.len()),
            (Some(start), ']') if pattern.len() > start => None,
            _ => set_start,
        };
        pattern += &written;
        text = &text[read..];
    }
    pattern
}

/// What becomes of a path.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Taken,
    /// The path is not included, but files beneath it may be.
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

    pub fn takes(&self, path: &[u8]) -> bool {
        self.judge(path) == Verdict::Taken
    }

    pub fn judge(&self, path: &[u8]) -> Verdict {
        if self.included.iter().chain(&self.excluded).all(|rule| rule.required.find(path).is_none())
        {
            return if self.included.is_empty() { Verdict::Taken } else { Verdict::NotIncluded };
        }
        let path = normalized(path);
        // Every rule is asked, so that each knows whether it has matched.
        let count = |rules: &[Rule]| rules.iter().filter(|rule| rule.matches(&path)).count();
        match (count(&self.included), count(&self.excluded)) {
            (_, 1..) => Verdict::Excluded,
            (0, _) if !self.included.is_empty() => Verdict::NotIncluded,
            _ => {
                for rule in self.excluded.iter().filter(|rule| rule.nearly_misses(&path)) {
                    rule.near_miss.get_or_init(|| path.clone());
                }
                Verdict::Taken
            }
        }
    }

    /// The patterns of `--include` that have matched nothing so far.
    pub fn unmatched(&self) -> impl Iterator<Item = &str> {
        self.included.iter().filter(|rule| !rule.has_matched.load(Relaxed)).map(|rule| &*rule.text)
    }

    /// Whether an exclusion may yet prove to be a [near miss](Self::near_miss).
    pub fn may_nearly_miss(&self) -> bool {
        self.excluded.iter().any(Rule::may_nearly_miss)
    }

    /// Whether tar would leave `path` out, by an exclusion that has matched nothing so far.
    pub fn nearly_excludes(&self, path: &[u8]) -> bool {
        self.excluded.iter().any(|rule| rule.nearly_misses(&normalized(path)))
    }

    /// The message for an exclusion that has matched nothing so far, but would have in tar.
    pub fn near_miss(&self) -> Option<String> {
        self.excluded.iter().filter(|rule| rule.may_nearly_miss()).find_map(|rule| {
            let path = rule.near_miss.get()?;
            let (text, wider) = (quoted(&rule.text), quoted(rule.widened_for(path)));
            Some(format!(
                "--exclude {text}: excludes nothing; to leave out {}, use --exclude {wider}",
                printable(path)
            ))
        })
    }
}
