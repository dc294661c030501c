//! The landings that a file has without an index. They are found by the sizes in its headers.

use super::landings::{Answer, Approach, CompressedFile, Fault, Landings};
use super::members::Members;
use crate::error::{Result, Warning};
use crate::format::shared::{Details, Landing, Policy};
use crate::format::{gzip, rzc, xz};
use crate::io::Input;

/// For a format that can be decoded only from its start.
pub struct OnlyStart;

impl Landings for OnlyStart {
    fn find(&self, _: CompressedFile, _: u64, _: Policy) -> Answer<Landing> {
        Ok(Landing::default())
    }
}

/// The blocks of .rzc.
pub struct RzcBlocks(pub rzc::CodecLookup);

impl Landings for RzcBlocks {
    fn find(&self, file: CompressedFile, plain_offset: u64, _: Policy) -> Answer<Landing> {
        Ok(rzc::hop_to(file.file, file.len, plain_offset, self.0)?)
    }
}

/// The blocks of xz.
pub struct XzBlocks;

impl Landings for XzBlocks {
    fn find(&self, file: CompressedFile, plain_offset: u64, policy: Policy) -> Answer<Landing> {
        Ok(xz::hop_to(file.file, file.len, plain_offset, policy))
    }

    fn approach(&self, file: CompressedFile, approach: Approach) -> Answer<Option<Landing>> {
        if approach.wanted.start > 0 {
            return self.find(file, approach.wanted.start, approach.setup.policy).map(Some);
        }
        approach.setup.long_blocks = xz::long_blocks(file.file, file.len);
        Ok(Some(Landing::default()))
    }
}

/// The members of BGZF. With bgzip's index, the hops start near their goal.
pub struct BgzfMembers(pub Option<Members>);

impl Landings for BgzfMembers {
    fn find(&self, file: CompressedFile, plain_offset: u64, _: Policy) -> Answer<Landing> {
        let start = match &self.0 {
            Some(index) => index.find(file.file, file.len, plain_offset).ok_or(Fault::Misfit)?,
            None => gzip::MemberStart::default(),
        };
        Ok(start.hop_to(file.file, file.len, plain_offset).into())
    }

    fn approach(&self, file: CompressedFile, approach: Approach) -> Answer<Option<Landing>> {
        let start @ 1.. = approach.wanted.start else { return Ok(Some(Landing::default())) };
        let landing = self.find(file, start, approach.setup.policy)?;
        if landing.offset == file.len {
            describe_gzip_end(file, 0, approach.details);
        }
        Ok(Some(landing))
    }

    fn measure(&self, file: CompressedFile, details: &mut Details) -> Answer<Option<u64>> {
        let end = self.find(file, u64::MAX, Policy::default())?;
        describe_gzip_start(file, details)?;
        // BGZF ends with an empty member, whose checksum is 0.
        describe_gzip_end(file, 0, details);
        Ok(end.plain_offset_if_at(file.len))
    }
}

/// Fills in the details that decoding the first header would have given.
pub(super) fn describe_gzip_start(file: CompressedFile, details: &mut Details) -> Result<()> {
    let mut input = Input::of_file(file.file, 0);
    details.origin = gzip::read_header(&mut input)?;
    details.framing = input.offset() + 8;
    Ok(())
}

/// Fills in the details that decoding the last member, which has this `crc`, would have given.
pub(super) fn describe_gzip_end(file: CompressedFile, crc: u32, details: &mut Details) {
    details.crc = Some(crc);
    if gzip::lacks_end_marker(file.file, file.len) {
        details.warn_once(Warning::MissingEndMarker);
    }
}
