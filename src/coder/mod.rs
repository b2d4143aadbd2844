//! Coders turn predictions into bits.
