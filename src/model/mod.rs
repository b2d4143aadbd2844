//! Models predict the next symbol. Each is written once and run by both ends, in integers only.

pub(crate) mod byte;
pub(crate) mod nibble;
pub(crate) mod table;
