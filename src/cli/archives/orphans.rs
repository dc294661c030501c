//! Hard links to entries that were not taken.
//!
//! A name may come several times in an archive, and a link means the version before it. So one more
//! reading finds that version for each link, and another fetches its data under the link's name.

use std::collections::{BTreeMap, HashMap};
use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use rzcompress::{Entry, EntryKind};

/// Entries are known by their offsets in the archive.
type Offset = u64;

pub struct Orphans {
    /// The links whose originals are not found yet.
    unmatched: BTreeMap<Offset, Entry>,
    /// The entry with the data of each name so far. Keyed hashes stand for the names.
    versions: HashMap<[u64; 2], Offset>,
    hashers: [RandomState; 2],
    /// The links to each original. The first gets the data, and the others link to that.
    families: BTreeMap<Offset, Vec<Entry>>,
}

fn offset_of(entry: &Entry) -> Offset {
    entry.extras.span.start
}

impl Orphans {
    pub fn new(links: Vec<Entry>) -> Self {
        let unmatched = links.into_iter().map(|link| (offset_of(&link), link)).collect();
        Self {
            unmatched,
            versions: HashMap::new(),
            hashers: Default::default(),
            families: BTreeMap::new(),
        }
    }

    /// Is shown every entry of the archive, in order.
    pub fn survey(&mut self, entry: &Entry) {
        let key =
            |path: Option<PathBuf>| self.hashers.each_ref().map(|hasher| hasher.hash_one(&path));
        let version = match entry.kind {
            EntryKind::HardLink => self.versions.get(&key(entry.linked_path(0))).copied(),
            EntryKind::Directory | EntryKind::Unsupported => None,
            _ => Some(offset_of(entry)),
        };
        let Some(version) = version else { return };
        self.versions.insert(key(entry.path(0)), version);
        if let Some(link) = self.unmatched.remove(&offset_of(entry)) {
            self.families.entry(version).or_default().push(link);
        }
    }

    pub fn has_originals(&self) -> bool {
        !self.families.is_empty()
    }

    /// The `entry` under the name of a link to it, if there is one.
    pub fn adopt(&self, entry: &Entry) -> Option<Entry> {
        let name = self.families.get(&offset_of(entry))?[0].name.clone();
        let mut renamed = entry.clone();
        renamed.name = name;
        Some(renamed)
    }

    /// The links that have not got the data themselves.
    pub fn into_rest(self) -> impl Iterator<Item = Entry> {
        let siblings = self.families.into_values().flat_map(|mut links| {
            let first = links.remove(0);
            links.iter_mut().for_each(|link| link.link.clone_from(&first.name));
            links
        });
        siblings.chain(self.unmatched.into_values())
    }
}
