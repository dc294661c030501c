//! The points of an index in gztool's layout, as landings.

use std::io;
use std::ops::Range;

use super::segments::{Reached, Segments};
use super::{Coverage, Points};
use crate::error::Error;
use crate::format::shared::{Details, Landing, Policy};
use crate::io::Output;
use crate::pipeline::Threads;
use crate::seek::hops::{describe_gzip_end, describe_gzip_start};
use crate::seek::landings::{Answer, Approach, CompressedFile, Fault, Landings};
use crate::seek::lines::LineMark;
use crate::seek::quotes::QuoteMark;
use crate::seek::table::Table;

impl Landings for Points {
    /// The landing has no decoder. Only [`Self::approach`] starts at a point, since it must be checked.
    fn find(&self, _: CompressedFile, plain_offset: u64, _: Policy) -> Answer<Landing> {
        let point = &self.points[self.segments_of(&(plain_offset..plain_offset)).start];
        Ok(Landing { offset: point.bit / 8, plain_offset: point.plain_offset, decoder: None })
    }

    fn approach(&self, file: CompressedFile, approach: Approach) -> Answer<Option<Landing>> {
        let Approach { wanted, setup, details, output, threads } = approach;
        let segments = Segments { file, index: self };
        describe_gzip_start(file, details)?;
        Ok(match segments.decode(wanted, output, threads)? {
            Reached::End { offset, crc } => {
                describe_gzip_end(file, crc, details);
                Some(Landing { offset, plain_offset: self.plain_len, decoder: None })
            }
            Reached::LastPoint(member) => {
                Some(segments.land_at_last_point(setup, member).ok_or(Fault::Misfit)?)
            }
            Reached::Enough => None,
        })
    }

    fn measure(&self, file: CompressedFile, details: &mut Details) -> Answer<Option<u64>> {
        if self.coverage == Coverage::UpToLastPoint {
            return Ok(None);
        }
        let (wanted, mut sink) = (&(self.plain_len..u64::MAX), io::sink());
        let (setup, output) = (&mut Default::default(), &mut Output::new(&mut sink, None));
        let end = self
            .approach(file, Approach { wanted, setup, details, output, threads: Threads::ONE })?;
        Ok(end.ok_or(Fault::Misfit)?.plain_offset_if_at(file.len))
    }

    fn line_mark(
        &self,
        file: CompressedFile,
        is_early_enough: &dyn Fn(LineMark) -> bool,
    ) -> Answer<LineMark> {
        let marks: Vec<_> = self.marks().take_while(|&mark| is_early_enough(mark)).collect();
        let [.., mut counted, found] = marks[..] else { return Ok(LineMark::default()) };
        if self.has_checksums() {
            return Ok(found);
        }
        // Another tool's line number is believed only if counting the segment before it agrees.
        let span = counted.offset..found.offset;
        Segments { file, index: self }.decode(
            &span,
            &mut Output::new(&mut counted, None),
            Threads::ONE,
        )?;
        (counted == found).then_some(found).ok_or(Fault::Misfit)
    }

    fn quote_mark(&self, plain_offset: u64) -> QuoteMark {
        let number = if self.counts_quotes() {
            self.segments_of(&(plain_offset..plain_offset)).start
        } else {
            0
        };
        QuoteMark { offset: self.points[number].plain_offset, quoting: self.points[number].quoting }
    }

    fn table(&self, file: CompressedFile) -> Option<Table> {
        self.appendix(file.file).map(Table::new)
    }

    fn vouch_for(&self, file: CompressedFile, spans: &[Range<u64>]) -> Answer<()> {
        for number in spans.iter().flat_map(|span| self.segments_of(span)) {
            if self.has_changed(file.file, number).map_err(Error::Read)? {
                return Err(Fault::Misfit);
            }
        }
        Ok(())
    }
}
