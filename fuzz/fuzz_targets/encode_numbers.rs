//! Arrays that the method for numbers finds something in, with any oddities, come back under any type and level.
//!
//! The input is a level, a type, a kind of array, a length and a block size, and then edits of the array.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use surprisal_fuzz::arrays;
use surprisal_fuzz::plan::{at_level, with_type};

static ARRAYS: LazyLock<Vec<arrays::Array>> = LazyLock::new(|| arrays::all(1 << 16));

fuzz_target!(|input: &[u8]| {
    let Some((&[level, told, kind, length, block], edits)) = input.split_first_chunk() else { return };
    let array = &ARRAYS[usize::from(kind) % ARRAYS.len()];
    let mut data = if kind < 128 { array.bytes.clone() } else { array.big_endian() };
    data.truncate(usize::from(length).pow(2) + 8);
    // An edit is a place, a period and eight bytes.
    for &[low, high, period, ref bytes @ ..] in edits.as_chunks::<11>().0.iter().take(16) {
        let (first, width) = (usize::from(u16::from_le_bytes([low, high])) % data.len(), array.width());
        let period = if period == 0 { usize::MAX } else { period.into() };
        for value in data.chunks_exact_mut(width).skip(first / width).step_by(period) {
            value.copy_from_slice(&bytes[..width]);
        }
    }
    let options = with_type(at_level("numbers", level), told);
    let size = if block == 0 { data.len() } else { 64 + usize::from(block).pow(2) };
    surprisal::fuzzing::compare_kernels(&options, data.chunks(size), edits);
});
