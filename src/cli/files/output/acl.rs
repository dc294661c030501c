//! Who may do what with a file: a POSIX ACL, of which a mode is the simplest case.

/// The extended attribute in which Linux keeps an ACL.
pub const NAME: &[u8] = b"system.posix_acl_access";
const VERSION: [u8; 4] = [2, 0, 0, 0];

// The tags of the entries.
const OWNER: u8 = 0x01;
const NAMED_USER: u8 = 0x02;
const GROUP: u8 = 0x04;
const NAMED_GROUP: u8 = 0x08;
const MASK: u8 = 0x10;
const OTHERS: u8 = 0x20;

/// Each entry is a tag and the `rwx` bits in 16 bits each, then an id in 32; all little-endian.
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
