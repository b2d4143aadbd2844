//! Any options, writes, flushes and segments give the data back, and the same bytes however they are fed and
//! whichever instruction set codes them.

#![no_main]

use std::io::{Cursor, Read, Seek, SeekFrom};

use libfuzzer_sys::fuzz_target;
use surprisal::{SeekDecoder, decompress};
use surprisal_fuzz::plan::Plan;

fuzz_target!(|input: &[u8]| {
    let Some(plan) = Plan::parse(input) else { return };
    let stream = plan.encode(1, usize::MAX);
    assert!(decompress(&stream).unwrap() == plan.data);

    // One further check a run, since each costs as much as the round trip.
    match input.len() % 8 {
        0 => assert!(plan.encode(3, usize::MAX) == stream),
        1 => assert!(plan.encode(1, 7) == stream),
        2 => {
            let (start, mut rest) = (plan.data.len() * 2 / 3, Vec::new());
            let mut reader = SeekDecoder::new(Cursor::new(&stream)).unwrap();
            reader.seek(SeekFrom::Start(start as u64)).and_then(|_| reader.read_to_end(&mut rest)).unwrap();
            assert!(rest == plan.data[start..]);
        }
        3 | 4 => {
            let blocks = plan.writes().map(|(write, _)| write);
            surprisal::fuzzing::compare_kernels(&plan.options, blocks, &input[Plan::HEAD..]);
        }
        _ => {}
    }
});
