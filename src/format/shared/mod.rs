//! What all formats, or several of them, have in common.

mod decoder;
mod details;
mod encode_loop;
mod encoder;
mod fields;
pub mod foreign;
mod frames;
mod origin;
mod rescue;
mod settings;
mod summary;
mod units;

pub use decoder::{
    Decode, Extent, Landing, LongBlocks, OnDamage, Policy, Setup, Step, Stride, ZipEntries,
};
pub use details::Details;
pub use encode_loop::{Coded, encode_chunks};
pub use encoder::{Encode, Ending};
pub use fields::{read_number, read_u32, require};
pub use foreign::{Foreign, is_text};
pub use frames::{Blocks, Frame, FrameBlock, FrameDecoder, is_skippable, starts_skippable};
pub use origin::{LocalTime, Origin};
pub use rescue::{RereadBudget, Rescued, SearchResult, add_warning, search, unless_damaged};
pub use settings::{Cuts, FrameIndexer, Indexer, Settings, SharedIndexer};
pub use summary::{Summary, finish};
pub use units::{Place, Unit, salvage_streams, salvage_units};
