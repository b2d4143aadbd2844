//! Any text comes back from auto, whichever grammar cuts it and wherever its blocks end.
//!
//! The input is a level, a length and a block size, and then a few records. They are repeated with other digits, as
//! only then do they cost less as records than as repeats.

#![no_main]

use libfuzzer_sys::fuzz_target;
use surprisal_fuzz::plan::at_level;
use surprisal_fuzz::varied;

/// The shortest span of records.
const MIN_SPAN: usize = 4096;
/// The selectors from here on ask for levels 5 and 6, which take long when instrumented.
const SLOW: u8 = 252;

fuzz_target!(|input: &[u8]| {
    let Some((&[level, length, block], records)) = input.split_first_chunk() else { return };
    let (level, most) =
        if level < SLOW { (level % 4, 128 * usize::from(length)) } else { (4 + level % 2, 0) };
    let data = varied(records, MIN_SPAN + most);
    let size = if block == 0 { usize::MAX } else { MIN_SPAN + 37 * usize::from(block) };
    surprisal::fuzzing::compare_kernels(&at_level("auto", level), data.chunks(size), &[]);
});
