//! Little-endian fields.

/// Reads fields off a slice. Past its end they are zero.
pub struct Fields<'a>(pub &'a [u8]);

impl<'a> Fields<'a> {
    pub fn bytes(&mut self, len: usize) -> &'a [u8] {
        self.0.split_off(..len.min(self.0.len())).unwrap_or_default()
    }

    pub fn number(&mut self, len: usize) -> u64 {
        self.bytes(len).iter().rfold(0, |number, &byte| number << 8 | u64::from(byte))
    }

    /// The contents of the extra fields with this `tag`.
    pub fn extras(mut self, tag: u16) -> impl Iterator<Item = Self> {
        let all = std::iter::from_fn(move || {
            let (found, len) = (self.0.len() >= 4).then(|| (self.number(2), self.number(2)))?;
            Some((found, Self(self.bytes(len as usize))))
        });
        all.filter(move |(found, _)| *found == u64::from(tag)).map(|(_, contents)| contents)
    }

    /// The first extra field with this `tag`.
    pub fn find_extra(self, tag: u16) -> Option<Self> {
        self.extras(tag).next()
    }
}

/// The bytes of `numbers`, each with its size. One that does not fit becomes all ones, which says
/// that it stands in a Zip64 field.
pub fn to_bytes(numbers: &[(u64, usize)]) -> Vec<u8> {
    let field = |&(number, len): &(u64, usize)| {
        number.min(u64::MAX >> (64 - 8 * len)).to_le_bytes().into_iter().take(len)
    };
    numbers.iter().flat_map(field).collect()
}
