//! Hard links to entries that were not taken. A second reading fetches the data under the link's name.

use std::collections::HashMap;
use std::path::PathBuf;

use rzcompress::{Entry, EntryKind};

pub struct Orphans {
    /// The links, grouped by their target. The first link of a group gets the data, and the others
    /// link to it.
    families: HashMap<PathBuf, Family>,
}

struct Family {
    links: Vec<Entry>,
    has_data: bool,
}

impl Orphans {
    pub fn new(links: Vec<Entry>) -> Self {
        let mut families = HashMap::<_, Family>::new();
        for link in links {
            let original = link.linked_path().unwrap_or_default();
            families
                .entry(original)
                .or_insert(Family { links: Vec::new(), has_data: false })
                .links
                .push(link);
        }
        Self { families }
    }

    pub fn is_empty(&self) -> bool {
        self.families.is_empty()
    }

    /// The `entry` under the name of a link to it, if there is one.
    pub fn adopt(&mut self, entry: &Entry) -> Option<Entry> {
        let family = self.families.get_mut(&entry.path()?)?;
        let is_original = matches!(entry.kind, EntryKind::File | EntryKind::Symlink)
            && entry.extras.span.start < family.links[0].extras.span.start;
        family.has_data |= is_original;
        let mut renamed = is_original.then(|| entry.clone())?;
        renamed.name.clone_from(&family.links[0].name);
        Some(renamed)
    }

    /// The links that can now be made, and those whose data was not found, each in order.
    pub fn into_rest(self) -> (Vec<Entry>, Vec<Entry>) {
        let mut parts = [Vec::new(), Vec::new()];
        for Family { mut links, has_data } in self.families.into_values() {
            if has_data {
                let first = links.remove(0);
                links.iter_mut().for_each(|link| link.link.clone_from(&first.name));
            }
            parts[usize::from(!has_data)].append(&mut links);
        }
        parts.iter_mut().for_each(|links| links.sort_by_key(|link| link.extras.span.start));
        parts.into()
    }
}
