//! Reading a stream out of order: listing, seeking and recovery.

mod mended;
mod overlay;
mod recover;
mod report;
mod seek;
mod segments;
mod sites;
mod window;

pub use recover::recover;
pub use report::{Loss, Recovery};
pub use seek::SeekDecoder;
pub use segments::{Segment, decompress_segment, list_segments, read_metadata};
