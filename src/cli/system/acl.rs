//! Who may do what with a file: a POSIX ACL, of which a mode is the simplest case.

use super::accounts::{Accounts, Class};
use rzcompress::internal::Account;
/// The extended attribute in which Linux keeps an ACL.
pub const NAME: &[u8] = b"system.posix_acl_access";
/// That name, and the one for the default ACL that a directory passes on to new files.
pub const NAMES: [&[u8]; 2] = [NAME, b"system.posix_acl_default"];
const VERSION: [u8; 4] = [2, 0, 0, 0];

// The tags of the entries.
const OWNER: u8 = 0x01;
const NAMED_USER: u8 = 0x02;
const GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;
/// The words for the tags, each with the tag that it has without a name, and with one.
const WORDS: [(&str, [u8; 2]); 4] = [
    ("user", [OWNER, NAMED_USER]),
    ("group", [GROUP, NAMED_GROUP]),
    ("mask", [MASK; 2]),
    ("other", [OTHERS; 2]),
];
/// The id in an entry without a name. In any other entry, the system refuses it.
const NO_ID: u32 = u32::MAX;

/// Each entry is a tag and the `rwx` bits in 16 bits each, then an id in 32; all little-endian.
#[derive(Clone)]
pub struct Acl(Vec<[u8; 8]>);

impl Acl {
    pub fn of_mode(mode: u32) -> Self {
        let entry = |(tag, shift): (u8, u32)| [tag, 0, (mode >> shift & 7) as u8, 0, 0, 0, 0, 0];
        Self([(OWNER, 6), (GROUP, 3), (OTHERS, 0)].map(entry).into())
    }

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let (entries, rest) = bytes.strip_prefix(&VERSION)?.as_chunks();
        rest.is_empty().then(|| Self(entries.into()))
    }

    /// Reads entries such as `user:ann:rw-:1001`, with commas or line feeds between them.
    pub fn from_text(text: &[u8], accounts: &Accounts) -> Option<Self> {
        let lines = text
            .split(|&byte| byte == b'\n')
            .filter_map(|line| line.split(|&byte| byte == b'#').next());
        let texts = lines.flat_map(|line| line.split(|&byte| byte == b',')).map(<[u8]>::trim_ascii);
        let entries =
            texts.filter(|text| !text.is_empty()).map(|text| entry_from_text(text, accounts));
        let mut entries = entries.collect::<Option<Vec<_>>>()?;
        entries.sort_by_key(|entry| (entry[0], id_in(entry)));
        let has = |tag| entries.iter().any(|entry| entry[0] == tag);
        [OWNER, GROUP, OTHERS].into_iter().all(has).then_some(Self(entries))
    }

    /// In the form that both GNU tar and bsdtar read.
    pub fn to_text(&self, accounts: &Accounts) -> Vec<u8> {
        let text = |entry: &[u8; 8]| {
            let word =
                WORDS.iter().find(|(_, tags)| tags.contains(&entry[0])).map_or("", |known| known.0);
            let rights: String = [(4, 'r'), (2, 'w'), (1, 'x')]
                .map(|(bit, letter)| if entry[2] & bit == 0 { '-' } else { letter })
                .iter()
                .collect();
            let Some(class) = class_of(entry[0]) else { return format!("{word}::{rights}") };
            let Account { id, name } = accounts.describe(class, id_in(entry));
            let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"_-.".contains(byte);
            if name.iter().all(is_plain) && !name.iter().all(u8::is_ascii_digit) {
                format!("{word}:{}:{rights}:{id}", String::from_utf8_lossy(&name))
            } else {
                format!("{word}:{id}:{rights}")
            }
        };
        self.0.iter().map(text).collect::<Vec<_>>().join(",").into()
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        [&VERSION, self.0.as_flattened()].concat()
    }

    /// Whether it says more than a mode can.
    pub fn is_extended(&self) -> bool {
        self.0.len() > 3
    }

    /// The rights that all entries with one of the `tags` grant, under the mask.
    fn least_of(&self, tags: u8) -> u8 {
        let all_of = |tags: u8| {
            let entries = self.0.iter().filter(|entry| entry[0] & tags != 0);
            entries.fold(7, |rights, entry| rights & entry[2])
        };
        let is_masked = self.0.iter().any(|entry| entry[0] & tags & !(OWNER | OTHERS) != 0);
        all_of(tags) & if is_masked { all_of(MASK) } else { 7 }
    }

    /// Adapts the ACL to a file of another group. Nobody may gain a right by being in the new
    /// group, or by no longer being in the old one.
    pub fn change_group(&mut self) {
        let (for_group, for_others) =
            (self.least_of(GROUP | NAMED_GROUP | OTHERS), self.least_of(GROUP | OTHERS));
        for entry in &mut self.0 {
            match entry[0] {
                GROUP => entry[2] = for_group,
                OTHERS => entry[2] = for_others,
                _ => {}
            }
        }
    }

    /// The widest mode that gives nobody more rights than the ACL does. Without the ACL, named
    /// users count as the group or as others, and named groups count as others.
    pub fn safe_mode(&self) -> u32 {
        let classes = [OWNER, GROUP | NAMED_USER, OTHERS | NAMED_USER | NAMED_GROUP];
        classes.into_iter().fold(0, |mode, tags| mode << 3 | u32::from(self.least_of(tags)))
    }
}

fn id_in(&[_, _, _, _, id @ ..]: &[u8; 8]) -> u32 {
    u32::from_le_bytes(id)
}

fn class_of(tag: u8) -> Option<Class> {
    match tag {
        NAMED_USER => Some(Class::User),
        NAMED_GROUP => Some(Class::Group),
        _ => None,
    }
}

fn entry_from_text(text: &[u8], accounts: &Accounts) -> Option<[u8; 8]> {
    let fields: Vec<_> = text.split(|&byte| byte == b':').collect();
    let (word, name, rights, id) = match fields[..] {
        [word, rights] => (word, &[][..], rights, &[][..]),
        [word, name, rights] => (word, name, rights, name),
        [word, name, rights, id] => (word, name, rights, id),
        _ => return None,
    };
    let (_, tags) =
        WORDS.iter().find(|(known, _)| !word.is_empty() && known.as_bytes().starts_with(word))?;
    let tag = tags[usize::from(!name.is_empty())];
    let id = str::from_utf8(id).ok().and_then(|digits| digits.parse().ok()).unwrap_or(NO_ID.into());
    let id =
        class_of(tag).and_then(|class| accounts.id_of(class, &Account { id, name: name.into() }));
    let rights =
        b"rwx".iter().fold(0, |bits, letter| bits << 1 | u8::from(rights.contains(letter)));
    let [a, b, c, d] = id.unwrap_or(NO_ID).to_le_bytes();
    Some([tag, 0, rights, 0, a, b, c, d])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn extended(group: u8, named: (u8, u8), mask: u8, others: u8) -> Acl {
        let entries = [(OWNER, 6), named, (GROUP, group), (MASK, mask), (OTHERS, others)];
        Acl(entries.map(|(tag, rights)| [tag, 0, rights, 0, 0, 0, 0, 0]).into())
    }

    #[test]
    fn a_mode_in_its_place_gives_nobody_more() {
        assert_eq!(Acl::of_mode(0o754).safe_mode(), 0o754);
        assert_eq!(extended(0, (NAMED_USER, 6), 6, 0).safe_mode(), 0o600);
        assert_eq!(extended(4, (NAMED_USER, 0), 4, 4).safe_mode(), 0o600);
        assert_eq!(extended(6, (NAMED_GROUP, 0), 4, 4).safe_mode(), 0o640);
        assert_eq!(extended(4, (NAMED_USER, 6), 6, 4).safe_mode(), 0o644);
    }

    #[test]
    fn nobody_gains_by_another_group() {
        for (before, after) in [(0o664, 0o644), (0o604, 0o600), (0o640, 0o600)] {
            let mut acl = Acl::of_mode(before);
            acl.change_group();
            assert_eq!(acl.safe_mode(), after);
        }
    }
}
