//! The ACLs and the extended attributes of an entry, and the pax records that hold them.
//!
//! ```text
//! SCHILY.acl.access=user::rw-,user:ann:r--:1001,group::---,mask::r--,other::---
//! SCHILY.xattr.user.origin=<any bytes>
//! LIBARCHIVE.xattr.user.origin=<the same in base 64>
//! ```

use std::collections::BTreeMap;

const ACL_KEYS: [&[u8]; 2] = [b"SCHILY.acl.access", b"SCHILY.acl.default"];
const NFS4_ACL_KEY: &[u8] = b"SCHILY.acl.ace";
const BINARY_PREFIX: &[u8] = b"SCHILY.xattr.";
const BASE64_PREFIX: &[u8] = b"LIBARCHIVE.xattr.";

/// What a file has beyond its mode, its owners and its time.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Xattrs {
    /// The access ACL and a directory's default ACL, as text.
    pub acls: [Option<Vec<u8>>; 2],
    /// Whether there is an ACL in the form of NFSv4, which is not kept.
    pub has_nfs4_acl: bool,
    /// The values by their names.
    pub values: BTreeMap<Vec<u8>, Vec<u8>>,
    /// The bytes of all that was offered. Nothing is kept once that passes [`Self::MAX_LEN`].
    offered_len: usize,
}

impl Xattrs {
    /// The most bytes in the names, the values and the ACLs of one entry.
    pub const MAX_LEN: usize = 1 << 20;

    /// Whether something was not kept, because of [`Self::MAX_LEN`].
    pub fn is_too_large(&self) -> bool {
        self.offered_len > Self::MAX_LEN
    }

    /// Adds an extended attribute, unless it has one of that name.
    pub fn add(&mut self, name: Vec<u8>, value: Vec<u8>) {
        if !self.values.contains_key(&name) && self.admits(name.len() + value.len()) {
            self.values.insert(name, value);
        }
    }

    /// Sets one of the [`Self::acls`].
    pub fn set_acl(&mut self, which: usize, text: Vec<u8>) {
        self.acls[which] = (!text.is_empty() && self.admits(text.len())).then_some(text);
    }

    fn admits(&mut self, len: usize) -> bool {
        self.offered_len = self.offered_len.saturating_add(len.max(1));
        !self.is_too_large()
    }

    /// Takes a pax record, if its `key` is one of ours.
    pub(super) fn read_record(&mut self, key: &[u8], value: &[u8]) {
        if let Some(name) = key.strip_prefix(BINARY_PREFIX) {
            self.add(unescape(name), value.into());
        } else if let Some(name) = key.strip_prefix(BASE64_PREFIX) {
            self.add(unescape(name), from_base64(value));
        } else if let Some(which) = ACL_KEYS.iter().position(|known| *known == key) {
            self.set_acl(which, value.into());
        } else {
            self.has_nfs4_acl |= key == NFS4_ACL_KEY;
        }
    }

    /// The keys and the values of its pax records.
    pub(super) fn records(&self) -> impl Iterator<Item = (Vec<u8>, &[u8])> {
        let acls = ACL_KEYS
            .iter()
            .zip(&self.acls)
            .filter_map(|(key, acl)| Some((key.to_vec(), acl.as_deref()?)));
        acls.chain(
            self.values
                .iter()
                .map(|(name, value)| ([BINARY_PREFIX, &escape(name)].concat(), &value[..])),
        )
    }
}

/// An equals sign would end the key, so it is escaped as in a URL.
fn escape(name: &[u8]) -> Vec<u8> {
    let escaped = name.iter().flat_map(|byte| match byte {
        b'=' => b"%3D",
        b'%' => b"%25",
        _ => std::slice::from_ref(byte),
    });
    escaped.copied().collect()
}

fn unescape(mut text: &[u8]) -> Vec<u8> {
    let mut name = Vec::new();
    while let Some(&first) = text.split_off_first() {
        let digit = |index: usize| char::from(*text.get(index)?).to_digit(16);
        if let (b'%', Some(high), Some(low)) = (first, digit(0), digit(1)) {
            name.push((16 * high + low) as u8);
            text = &text[2..];
        } else {
            name.push(first);
        }
    }
    name
}

/// bsdtar writes no padding. Bytes that are no digits are passed over.
fn from_base64(text: &[u8]) -> Vec<u8> {
    const DIGITS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    let (mut bytes, mut bits, mut count) = (Vec::new(), 0, 0);
    for digit in text.iter().filter_map(|&digit| memchr::memchr(digit, DIGITS)) {
        (bits, count) = (bits << 6 | digit, count + 6);
        if count >= 8 {
            count -= 8;
            bytes.push((bits >> count) as u8);
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_kinds_of_records_give_the_same_attribute() {
        let (mut binary, mut base64) = (Xattrs::default(), Xattrs::default());
        binary.read_record(b"SCHILY.xattr.user.a%3Db c", b"\0\n=\xFF");
        base64.read_record(b"LIBARCHIVE.xattr.user.a%3Db%20c", b"AAo9/w");
        assert_eq!(binary, base64);
        assert_eq!(binary.values[&b"user.a=b c"[..]], b"\0\n=\xFF");
        assert_eq!(binary.records().next().unwrap().0, b"SCHILY.xattr.user.a%3Db c");
    }
}
