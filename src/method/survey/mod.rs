//! What an encoder finds out about a block before it codes it. Nothing here is part of the format.
//!
//! | question | for | answer |
//! |---|---|---|
//! | How long are its records, and are their differences smaller? | `huffman`, `arithmetic` | [`layout`] |
//! | How long are its rows, and is it copies of itself? | `mix` | [`row_length`], [`repeats_itself`] |
//! | Where is it numbers, and of what type? | `numbers` | [`Cutter`] |
//!
//! Each looks at a few [`windows`] of the block. It first asks whether they are [`text`], and then at what distance
//! their bytes are most alike. They differ in what they can afford and in what a wrong answer costs them, so each
//! has its own windows, its own measure of likeness and its own thresholds.

mod copies;
mod cut;
mod glance;
mod header;
mod reading;
mod rows;
mod stride;
mod text;
mod windows;

pub(super) use copies::repeats_itself;
pub(super) use cut::{Cutter, Stretch};
pub(super) use glance::{Reading, price};
pub(super) use reading::with_sign;
pub(super) use rows::{MAX_ROW, WORD, row_length};
pub(super) use stride::layout;
