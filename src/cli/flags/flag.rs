//! One row in a table of flags.

use std::ffi::OsStr;

use anyhow::Result;

use super::args::Args;

/// In a flag's names, stands for the digits that follow a hyphen.
pub const LEVEL: &str = "-#";

pub type Setter = fn(&mut Args, &OsStr) -> Result<()>;

pub struct Flag {
    /// With their hyphens, and with spaces between them. The help shows the first short one and the
    /// first long one.
    pub names: &'static str,
    pub effect: Effect,
    /// Empty for a flag that the help leaves out.
    pub help: &'static str,
    /// Whether `-h` shows it.
    pub is_common: bool,
    /// Whether it came after release 0.3. An abbreviation that fits an older flag keeps that meaning.
    pub is_recent: bool,
}

pub enum Effect {
    Switch(fn(&mut Args)),
    /// With what the help calls the value.
    Value(&'static str, Spelling, Setter),
    /// In another tool's table: the effect of our flag with the same long name.
    Ours,
    /// It fails, with its help as the reason.
    Refused,
}

/// How the value of a flag is written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    /// The rest of the word, or else the next word unless that looks like a flag.
    Word,
    /// The same, but the next word may start with a hyphen.
    AnyWord,
    /// Digits in the same word, after which more flags may follow.
    Digits,
}

const fn flag(names: &'static str, effect: Effect, help: &'static str) -> Flag {
    Flag { names, effect, help, is_common: false, is_recent: false }
}

pub const fn switch(names: &'static str, set: fn(&mut Args), help: &'static str) -> Flag {
    flag(names, Effect::Switch(set), help)
}

pub const fn value(
    names: &'static str,
    placeholder: &'static str,
    set: Setter,
    help: &'static str,
) -> Flag {
    flag(names, Effect::Value(placeholder, Spelling::Word, set), help)
}

pub const fn ours(names: &'static str) -> Flag {
    flag(names, Effect::Ours, "")
}

pub const fn refused(names: &'static str, reason: &'static str) -> Flag {
    flag(names, Effect::Refused, reason)
}

/// For a flag that only tunes another tool's insides.
pub const fn ignored(names: &'static str) -> Flag {
    switch(names, |_| {}, "Ignored")
}

/// Like [`ignored`], for a flag that takes a value.
pub const fn ignored_value(names: &'static str, spelling: Spelling) -> Flag {
    value(names, "X", |_, _| Ok(()), "Ignored").spelt(spelling)
}

impl Flag {
    pub const fn common(self) -> Self {
        Self { is_common: true, ..self }
    }

    pub const fn recent(self) -> Self {
        Self { is_recent: true, ..self }
    }

    pub const fn spelt(mut self, spelling: Spelling) -> Self {
        if let Effect::Value(_, own, _) = &mut self.effect {
            *own = spelling;
        }
        self
    }

    /// The long names, without their hyphens.
    pub fn longs(&self) -> impl Iterator<Item = &'static str> {
        self.names.split(' ').filter_map(|name| name.strip_prefix("--"))
    }

    pub fn shorts(&self) -> impl Iterator<Item = char> {
        self.names.split(' ').filter(|name| name.len() == 2).map(|name| name.as_bytes()[1].into())
    }
}
