//! Models predict the next symbol. Each is written once and run by both ends, in integers only.

pub(crate) mod byte;
pub(crate) mod contexts;
pub(crate) mod matches;
pub(crate) mod mixer;
pub(crate) mod nibble;
pub(crate) mod slots;
pub(crate) mod table;
pub(crate) mod tree;
