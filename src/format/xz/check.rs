//! The checksum of a block's data.

/// The number of a kind of checksum, from 0 to 15.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct CheckId(pub u8);

impl CheckId {
    pub const USUAL: Self = Self(4);

    /// The size follows from the number, so that an unknown kind can be skipped.
    pub fn len(self) -> usize {
        if self.0 == 0 { 0 } else { 2 << self.0.div_ceil(3) }
    }

    pub fn is_known(self) -> bool {
        self.0 == 0 || !matches!(Check::new(self), Check::Absent)
    }
}

pub enum Check {
    Absent,
    Crc32(crc32fast::Hasher),
    Crc64(crc64fast::Digest),
    Sha256(hmac_sha256::Hash),
}

impl Check {
    pub fn new(id: CheckId) -> Self {
        match id.0 {
            1 => Self::Crc32(crc32fast::Hasher::new()),
            4 => Self::Crc64(crc64fast::Digest::new()),
            10 => Self::Sha256(hmac_sha256::Hash::new()),
            _ => Self::Absent,
        }
    }

    pub fn update(&mut self, data: &[u8]) {
        match self {
            Self::Absent => {}
            Self::Crc32(hasher) => hasher.update(data),
            Self::Crc64(hasher) => hasher.write(data),
            Self::Sha256(hasher) => hasher.update(data),
        }
    }

    pub fn agrees_with(&self, stored: &[u8]) -> bool {
        match self {
            Self::Absent => true,
            Self::Crc32(hasher) => stored == hasher.clone().finalize().to_le_bytes(),
            Self::Crc64(hasher) => stored == hasher.sum64().to_le_bytes(),
            Self::Sha256(hasher) => stored == hasher.finalize(),
        }
    }
}
