//! Guards compression itself, which an encoder can lose without failing any round trip.

use surprisal::{Options, compress, decompress};

use crate::common::{auto, distinct_presets, flushed, label, records, text};
use crate::inputs::{calls, collage, image, samples};

/// Each preset's size for each of the [`inputs`]. They are exact, because the output depends on neither the CPU
/// nor the build. When an encoder is meant to change, the failure gives the new rows.
const SIZES: &[(&str, [usize; 6])] = &[
    ("level 1", [73695, 11915, 31357, 7552, 18690, 11713]),
    ("level 2", [73375, 11780, 31213, 4189, 18699, 11694]),
    ("level 3", [33803, 6171, 14679, 4162, 16018, 6122]),
    ("level 4", [17328, 4584, 7345, 4288, 7887, 4614]),
    ("level 5", [17104, 4261, 2901, 9550, 2436, 3873]),
    ("level 6", [16115, 3811, 2085, 7248, 1480, 3289]),
    ("level 7", [15944, 3688, 1670, 6621, 1256, 3117]),
    ("level 8", [15608, 3616, 1528, 5303, 1194, 3007]),
    ("level 9", [15486, 3557, 1513, 5308, 1178, 2981]),
    ("messages", [16402, 3886, 1778, 6798, 1231, 3290]),
    ("numbers 3", [31407, 7039, 2367, 4220, 1478, 6436]),
    ("numbers 9", [31407, 7039, 2367, 4095, 1478, 6436]),
    ("lz 1", [32576, 6892, 2632, 10046, 1480, 6665]),
    ("lz 3", [31281, 6403, 2361, 9610, 1472, 6430]),
    ("lz 6", [27105, 5818, 2033, 9491, 1582, 5886]),
    ("lz 9", [23365, 5487, 1882, 7909, 1603, 5342]),
    ("auto 3", [31290, 6403, 2369, 4222, 1480, 6438]),
    ("auto 6", [16122, 3811, 2092, 4096, 1487, 3296]),
];

/// Data of several kinds, each with the length of its messages.
fn inputs() -> [(Vec<u8>, usize); 6] {
    [
        // Long enough for lanes at every level that has them.
        (text(140_000, 1), usize::MAX),
        (text(20_000, 2), 100),
        (collage(60_000, 3), usize::MAX),
        (samples(40_000, 2, 2, 4), usize::MAX),
        (image(30_000, 300, 5), usize::MAX),
        (calls(20_000, 6), usize::MAX),
    ]
}

fn sizes(options: &Options) -> [usize; 6] {
    inputs().map(|(data, message_len)| {
        let (frame, _) = flushed(data.chunks(message_len), options.clone());
        assert!(decompress(&frame).unwrap() == data, "{options:?}");
        frame.len()
    })
}

#[test]
fn every_preset_compresses_to_its_recorded_sizes() {
    let mut changes = String::new();
    for preset in distinct_presets() {
        let name = label(preset);
        let found = sizes(&preset.into());
        match SIZES.iter().find(|(row, _)| *row == name) {
            Some((_, recorded)) if *recorded == found => {}
            Some((_, recorded)) => changes += &format!("({name:?}, {found:?}), // was {recorded:?}\n"),
            None => changes += &format!("({name:?}, {found:?}), // has no row\n"),
        }
    }
    assert!(changes.is_empty(), "the sizes have changed:\n{changes}");
    assert_eq!(SIZES.len(), distinct_presets().count(), "a row has no preset");
}

#[test]
fn auto_compresses_records_to_its_recorded_sizes() {
    let data = records(120_000, 7);
    let found = [1, 2, 3, 4, 5, 6].map(|level| {
        let frame = compress(&data, auto(level));
        assert!(decompress(&frame).unwrap() == data, "level {level}");
        frame.len()
    });
    assert_eq!(found, [16083, 15799, 15760, 15191, 14785, 12828]);
}
