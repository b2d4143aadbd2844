//! Reversible changes that make a block easier to code. Each stands beside its inverse.

pub(crate) mod arm;
pub(crate) mod calls;
pub(crate) mod differences;
pub(crate) mod planes;

/// The most bytes in a record.
pub(crate) const MAX_STRIDE: usize = 32;
