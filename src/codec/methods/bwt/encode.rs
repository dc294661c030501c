//! Chooses the segments and their filters, and writes them.

use std::sync::{Condvar, Mutex, PoisonError};

use super::column::{self, Model};
use super::filter::Filter;
use super::layout::Segment;
use super::lzp::Predictor;
use super::segments;
use crate::bits::{BitWriter, Lsb, push_varint};
use crate::codec::Sharing;
use crate::codec::block_sort::Sorter;
use crate::codec::params::Level;
use crate::entropy::count_bytes;
use crate::pipeline::{Threads, for_each, lock};

/// The shortest column, in bytes, that is coded in two halves. Each half has a model that must
/// learn from the start.
const MIN_HALVED: usize = 512 << 10;
/// How many slices of a segment the filters are tried on.
const SLICES: usize = 4;
const SLICE_LEN: usize = 32 << 10;

/// The encoder that all threads share.
pub struct Encoder {
    level: Level,
    threads: Threads,
    /// The workspaces that are idle, and how many there are.
    workspaces: Mutex<(Vec<Workspace>, usize)>,
    returned: Condvar,
}

/// The memory for sorting a block: some ten times its size.
#[derive(Default)]
struct Workspace {
    filtered: Vec<u8>,
    predictor: Predictor,
    sorter: Sorter<23>,
}

impl Encoder {
    pub fn new(level: Level, threads: Threads) -> Self {
        Self { level, threads, workspaces: Mutex::default(), returned: Condvar::new() }
    }

    pub fn block_len(&self) -> usize {
        [1, 1, 2, 3, 4, 6, 8, 8, 8, 14][usize::from(self.level.get()).min(9)] << 20
    }

    fn model(&self) -> Model {
        if self.level.get() < 8 { Model::Light } else { Model::Heavy }
    }

    /// Appends the payload for `block`. `columns` is the thread's own.
    pub fn encode(
        &self,
        block: &[u8],
        sharing: Sharing,
        columns: &mut Vec<u8>,
        payload: &mut BitWriter<Lsb>,
    ) {
        columns.clear();
        let mut segments = self.with_workspace(|workspace| self.sort(workspace, block, columns));
        let (mut rest, mut parts) = (&columns[..], Vec::new());
        for segment in &mut segments {
            segment.has_halves = sharing == Sharing::OnlyBlock && segment.text_len >= MIN_HALVED;
            let column;
            (column, rest) = rest.split_at(segment.text_len);
            parts.extend(
                column
                    .chunks(segment.part_len())
                    .map(|part| (segment.model, part, BitWriter::default())),
            );
        }
        let threads = if sharing == Sharing::OnlyBlock { self.threads } else { Threads::ONE };
        for_each(threads, &mut parts, |(model, part, coded)| {
            *coded = model.map(|model| column::encode(model, part)).unwrap_or_default();
        });
        let mut parts = parts.into_iter();
        for segment in segments {
            let mut fields = Vec::new();
            segment.write(&mut fields);
            for (model, part, coded) in
                parts.by_ref().take(segment.text_len.div_ceil(segment.part_len()))
            {
                let bytes = if model.is_some() { coded.bytes() } else { part };
                push_varint(&mut fields, bytes.len() as u64);
                payload.write_bytes(&std::mem::take(&mut fields));
                payload.write_bytes(bytes);
            }
        }
    }

    /// At the top level, two threads take turns in one workspace: one codes while the other sorts.
    fn with_workspace<R>(&self, work: impl FnOnce(&mut Workspace) -> R) -> R {
        /// Gives the workspace back, even after a panic.
        struct Loan<'a>(&'a Encoder, Workspace);
        impl Drop for Loan<'_> {
            fn drop(&mut self) {
                lock(&self.0.workspaces).0.push(std::mem::take(&mut self.1));
                self.0.returned.notify_one();
            }
        }
        let must_wait = |(idle, count): &mut (Vec<_>, usize)| {
            idle.is_empty() && self.level.get() >= 9 && !self.threads.allow(2 * *count + 1)
        };
        let mut shops = self
            .returned
            .wait_while(lock(&self.workspaces), must_wait)
            .unwrap_or_else(PoisonError::into_inner);
        shops.1 += usize::from(shops.0.is_empty());
        let mut loan = Loan(self, shops.0.pop().unwrap_or_default());
        drop(shops);
        work(&mut loan.1)
    }

    /// Appends the column of each segment, or its text if that is noise.
    fn sort(&self, workspace: &mut Workspace, block: &[u8], columns: &mut Vec<u8>) -> Vec<Segment> {
        let Workspace { filtered, predictor, sorter } = workspace;
        filtered.clear();
        filtered.reserve_exact(block.len());
        columns.reserve_exact(block.len() + block.len() / 64);
        sorter.reserve(block.len());
        predictor.reset(block.len());
        let sort_segment = |span: std::ops::Range<usize>| {
            let filter = self.choose_filter(&block[span.clone()], sorter);
            filter.apply(&block[span.clone()], filtered);
            let start = columns.len();
            let escape = predictor.shorten(filtered, span.start, columns);
            let text = &mut columns[start..];
            let counts = count_bytes(text);
            let model = (!segments::is_noise(text, &counts)).then(|| self.model());
            let origin = model.map_or(0, |_| sorter.transform(text, &counts));
            Segment {
                len: span.len(),
                filter,
                escape,
                text_len: text.len(),
                model,
                origin,
                has_halves: false,
            }
        };
        segments::find(block).into_iter().map(sort_segment).collect()
    }

    /// The filter that does best on a sample, if it gains enough to be trusted for the whole.
    fn choose_filter(&self, data: &[u8], sorter: &mut Sorter<23>) -> Filter {
        let slice_len =
            SLICE_LEN.min(data.len() / SLICES / if self.level.get() < 9 { 40 } else { 16 });
        if self.level.get() < 6 || slice_len < 256 {
            return Filter::None;
        }
        let slices = data
            .chunks(data.len().div_ceil(SLICES))
            .map(|part| &part[part.len() / 2..][..slice_len]);
        let candidates = Filter::candidates(&slices.clone().collect::<Vec<_>>().concat());
        let mut size = |filter: Filter| {
            let mut text = Vec::new();
            slices.clone().for_each(|slice| filter.apply(slice, &mut text));
            let counts = count_bytes(&text);
            sorter.transform(&mut text, &counts);
            column::encode(Model::Light, &text).bytes().len() * (100 + filter.margin())
        };
        let candidates = candidates
            .into_iter()
            .filter(|&filter| filter != Filter::Reversed || self.level.get() >= 9);
        match candidates.map(|filter| (size(filter), filter)).min_by_key(|trial| trial.0) {
            Some((smallest, filter)) if smallest < size(Filter::None) => filter,
            _ => Filter::None,
        }
    }
}
