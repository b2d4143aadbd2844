//! Coders turn predictions into bits.

pub(crate) mod prefix;
pub(crate) mod range;
