//! What only the `rzcompress` command needs of the library.
//!
//! This module is no part of the library's API. It may change in any release.

pub use crate::archive::tar::{Packer, Resize, TarCheck};
pub use crate::archive::{Account, Content, Member, Regular, zip};
pub use crate::entries::Packaging;
pub use crate::entropy::{count_bytes, entropy_bits, log2};
pub use crate::error::{Result, unwrap_error};
pub use crate::format::Certainty;
pub use crate::format::decoder::Entries;
pub use crate::format::foreign::{self, Foreign};
pub use crate::format::gzip::MAX_BGZF_MEMBER;
pub use crate::format::index::{Index, IndexKind, LineMark, count_newlines};
pub use crate::indexing::IndexMaker;
pub use crate::io::{Flow, Input, Output, Paused, Section, SharedFile};
pub use crate::job::{ForeignData, Job};
pub use crate::method::{MethodRow, Scale};
pub use crate::options::Choices;
pub use crate::pipeline::account::{Serial, measure_cpu_times};
pub use crate::pipeline::{
    Emitter, Pipeline, Placement, Scope, limit_memory_to, linger_until, lock, scope,
};
pub use crate::registry::{describe, detect, is_classic, label, read_origin, suffixes};
pub use crate::seek::Seekable;
pub use crate::settings::{Cuts, LocalTime, Origin, Threads};
pub use crate::simd::run_len;
pub use crate::stream::is_written_by;
pub use crate::summary::details_of;
