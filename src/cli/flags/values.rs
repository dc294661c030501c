//! Parses the values of flags. An error says what was expected, and the lexer adds the flag's name.

use std::ffi::OsStr;
use std::fmt::Display;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::path::{Component, Path};
use std::str::FromStr;

use anyhow::{Context, Result, anyhow, ensure};
use rzcompress::internal::{MethodRow, Threads};
use rzcompress::{Method, TablePolicy, WordSize};

pub const TABLE_POLICIES: [(&str, TablePolicy); 3] =
    [("flush", TablePolicy::Flush), ("freeze", TablePolicy::Freeze), ("reset", TablePolicy::Reset)];

/// Stores a `value` that has been parsed.
pub fn set<T, S: From<T>>(field: &mut S, value: Result<T>) -> Result<()> {
    value.map(|value| *field = value.into())
}

/// Like [`set`], for a flag that tar takes several times, with a meaning that we do not give it.
pub fn set_once<T>(field: &mut Option<T>, value: Result<T>) -> Result<()> {
    ensure!(field.is_none(), "the flag is taken only once");
    set(field, value)
}

/// The name of a directory in an archive, with its slash.
pub fn prefix(value: &OsStr) -> Result<Vec<u8>> {
    let parts: Vec<_> = Path::new(value).components().collect();
    ensure!(
        !parts.is_empty()
            && parts.iter().all(|part| matches!(part, Component::Normal(_) | Component::CurDir)),
        "expected a relative name without .."
    );
    Ok(parts.iter().flat_map(|part| [part.as_os_str().as_encoded_bytes(), b"/"].concat()).collect())
}

pub fn text(value: &OsStr) -> Result<&str> {
    value.to_str().context("expected UTF-8")
}

pub fn with<T, E: Display>(value: &OsStr, parse: impl Fn(&str) -> Result<T, E>) -> Result<T> {
    parse(text(value)?).map_err(|cause| anyhow!("{cause}"))
}

pub fn parsed<T: FromStr<Err: Display>>(value: &OsStr) -> Result<T> {
    with(value, str::parse)
}

/// A number for which `is_valid` holds.
pub fn number<T: FromStr<Err: Display>>(value: &OsStr, is_valid: impl Fn(&T) -> bool) -> Result<T> {
    Some(parsed(value)?).filter(is_valid).context("it is out of range")
}

pub fn path(value: &OsStr) -> Result<PathBuf> {
    ensure!(!value.is_empty(), "expected a name");
    Ok(value.into())
}

/// Zero means all cores. Other tools take larger numbers than we do, and get our most.
pub fn threads(count: u32) -> Threads {
    NonZeroUsize::new(count.min(Threads::MOST.into()) as usize)
        .map_or(Threads::AllCores, Threads::Exactly)
}

pub fn table_policy(value: &OsStr) -> Result<TablePolicy> {
    let known = TABLE_POLICIES.iter().find(|known| value == known.0);
    Ok(known.context("expected flush, freeze or reset")?.1)
}

/// Values with commas between them.
fn list<T>(value: &OsStr, parse: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
    text(value)?.split(',').map(parse).collect()
}

pub fn code_widths(value: &OsStr) -> Result<Vec<u8>> {
    list(value, |bits| bits.parse().ok().context("expected a small number"))
}

pub fn word_sizes(value: &OsStr) -> Result<Vec<WordSize>> {
    list(value, |bits| {
        bits.parse().ok().and_then(WordSize::new).context("expected a power of two from 8 to 8192")
    })
}

pub fn methods(value: &OsStr) -> Result<Vec<Method>> {
    if value == "all" {
        return Ok(Method::all().collect());
    }
    list(value, |name| {
        name.parse().map_err(|_| {
            let by_suffix = Method::all()
                .find(|method| method.format().suffix()[1..].eq_ignore_ascii_case(name));
            let names = Method::all().flat_map(|method| MethodRow::of(method).names).copied();
            let similar = by_suffix.map(Method::name).or_else(|| most_similar(name, names));
            let hint =
                similar.map_or(String::new(), |similar| format!(" (did you mean '{similar}'?)"));
            anyhow!("unknown method{hint}; --methods lists them")
        })
    })
}

/// The one of the `known` words that `typed` is probably a misspelling of.
pub fn most_similar<'a>(typed: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let likeness = |known: &str| strsim::jaro_winkler(known, &typed.to_ascii_lowercase());
    known.filter(|known| likeness(known) > 0.75).max_by(|a, b| likeness(a).total_cmp(&likeness(b)))
}
