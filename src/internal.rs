//! What only the `rzcompress` command needs of the library.
//!
//! This module is no part of the library's API. It may change in any release.

pub use crate::archive::tar::{Packer, Resize, TarCheck};
pub use crate::archive::{Account, Content, Member, Regular};
pub use crate::engine::entries::Packaging;
pub use crate::engine::job::{ForeignData, Job};
pub use crate::engine::methods::{MethodRow, Scale};
pub use crate::entropy::{count_bytes, entropy_bits, log2};
pub use crate::error::{Result, unwrap_error};
pub use crate::format::Certainty;
pub use crate::format::gzip::MAX_BGZF_MEMBER;
pub use crate::format::shared::decoder::Entries;
pub use crate::format::shared::foreign;
pub use crate::format::shared::foreign::Foreign;
pub use crate::io::{Flow, Input, Output, Paused, Section, SharedFile};
pub use crate::seek::index::{Index, IndexKind, LineMark, count_newlines};
pub use crate::seek::maker::IndexMaker;

pub use crate::archive::zip::pack as pack_zip;
pub use crate::cpu::simd::run_len;
pub use crate::engine::archive::Archive;
pub use crate::engine::formats::{describe, detect, is_classic, label, read_origin, suffixes};
pub use crate::engine::seekable::Seekable;
pub use crate::engine::stream::is_written_by;
pub use crate::format::shared::origin::{LocalTime, Origin};
pub use crate::format::shared::settings::Cuts;
pub use crate::format::shared::summary::details_of;
pub use crate::pipeline::Threads;
pub use crate::pipeline::{Crew, SideBySide};
pub use crate::pipeline::{
    Emitter, Pipeline, Placement, Scope, limit_memory_to, linger_until, lock, scope,
};
