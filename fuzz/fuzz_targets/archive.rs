//! Any bytes into all that reads a stream out of order: the index, seeking, recovery and parity.

#![no_main]

use std::io::{self, Cursor, Read, Seek, SeekFrom};

use libfuzzer_sys::{Corpus, fuzz_target};
use surprisal::{SeekDecoder, list_segments, read_metadata, recover};
use surprisal_fuzz::{OUTPUT_LIMIT, is_quick, limits};

fuzz_target!(|stream: &[u8]| -> Corpus {
    if !is_quick(stream) {
        return Corpus::Reject;
    }
    let _ = list_segments(stream);
    read_metadata(stream).for_each(drop);

    if let Ok(mut reader) = SeekDecoder::with_options(Cursor::new(stream), limits().ignore_trailing(true)) {
        let (segments, len) = (reader.segments().to_vec(), reader.len());
        assert!(segments.windows(2).all(|pair| pair[0].decoded().end == pair[1].decoded().start));
        assert!(
            segments.iter().all(|s| !s.compressed().is_empty() && s.compressed().end <= stream.len() as u64)
        );
        for start in [len / 2, len / 2 + 1, len.saturating_sub(9), 0] {
            reader.seek(SeekFrom::Start(start)).unwrap();
            if let Ok(read) = io::copy(&mut reader.by_ref().take(100), &mut io::sink()) {
                assert_eq!(read, len.saturating_sub(start).min(100));
            }
        }
        let _ = reader.read_segment(segments.len() / 2);
    }

    let mut saved = Vec::new();
    if let Ok(recovery) = recover(Cursor::new(stream), &mut saved, limits()) {
        assert_eq!(recovery.recovered(), saved.len() as u64);
        assert!(recovery.lost().is_sorted_by_key(|loss| loss.start()));
    }
    assert!(saved.len() <= OUTPUT_LIMIT);
    Corpus::Keep
});
