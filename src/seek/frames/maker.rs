//! Makes the frames at the end of a seekable file.

use super::layout::{MAX_FRAMES, NOTE_HEADER_LEN, Note, table_of};
use crate::error::{Error, Result};
use crate::format::shared::FrameIndexer;
use crate::format::zlib;
use crate::seek::lines::LineMark;
use crate::seek::quotes::Quoting;
use crate::seek::table::TableMaker;

#[derive(Default)]
pub struct SeekTableMaker {
    plain_sizes: Vec<u32>,
    /// The payload of the note on lines.
    lines: Vec<u8>,
    entries: TableMaker,
}

impl SeekTableMaker {
    pub fn boxed() -> Box<dyn FrameIndexer> {
        Box::<Self>::default()
    }
}

impl FrameIndexer for SeekTableMaker {
    fn frame(&mut self, data: &[u8]) {
        self.plain_sizes.push(data.len() as u32);
        self.lines.extend((LineMark::default().after(data).newlines as u32).to_le_bytes());
        self.lines.push(Quoting::Outside.after(data) as u8);
        self.entries.feed(data);
    }

    fn finish(mut self: Box<Self>, sizes: &[u32]) -> Result<Vec<u8>> {
        let entries = self.entries.finish().map(|records| zlib::encode_quickly(&records));
        let entries =
            entries.filter(|payload| u32::try_from(NOTE_HEADER_LEN + payload.len()).is_ok());
        let notes: Vec<_> = entries
            .map(|payload| (Note::Entries, payload))
            .into_iter()
            .chain([(Note::Lines, self.lines)])
            .collect();
        let frames =
            sizes.iter().zip(self.plain_sizes).map(|(&size, plain_size)| [size, plain_size]);
        let sizes: Vec<_> = frames
            .chain(notes.iter().map(|(_, payload)| [(NOTE_HEADER_LEN + payload.len()) as u32, 0]))
            .collect();
        if sizes.len() > MAX_FRAMES {
            return Err(Error::InvalidOption("the data is too long for a seek table".into()));
        }
        let table = table_of(&sizes);
        Ok(notes
            .iter()
            .flat_map(|(note, payload)| note.wrap(payload, &table))
            .chain(table.iter().copied())
            .collect())
    }
}
