//! Users' own bytes in a stream.

use std::io::{Read, Write};
use std::sync::mpsc;

use surprisal::{DecodeOptions, Decoder, Encoder, ErrorKind, decompress, read_metadata};

use crate::common::*;

fn annotated(notes: [&[u8]; 3]) -> Vec<u8> {
    let mut encoder = Encoder::with_options(Vec::new(), level(1));
    for (note, data) in notes.into_iter().zip(["one", "two", ""]) {
        encoder.write_metadata(note).and_then(|()| encoder.write_all(data.as_bytes())).unwrap();
    }
    encoder.finish().unwrap()
}

#[test]
fn metadata_is_skipped_by_decoders_and_read_back_in_order() {
    let largest = noise(4 << 20, 1);
    let notes: [&[u8]; 3] = [b"first", b"", &largest];
    let stream = annotated(notes).repeat(2);
    assert_eq!(decompress(&stream).unwrap(), b"onetwoonetwo");
    assert!(read_metadata(&stream[..]).map(Result::unwrap).eq(notes.repeat(2)));
}

#[test]
fn the_handler_gets_metadata_once_the_data_before_it_is_read() {
    let frame = annotated([b"a", b"b", b"c"]);
    for threads in [1, 2] {
        let (sender, notes) = mpsc::channel();
        let options =
            DecodeOptions::new().threads(threads).on_metadata(move |note| sender.send(note[0]).unwrap());
        let mut decoder = Decoder::with_options(&frame[..], options);
        for (len, note) in [(3, b"a"), (3, b"b"), (0, b"c")] {
            assert_eq!(decoder.read(&mut [0; 9]).unwrap(), len);
            assert_eq!(notes.try_iter().collect::<Vec<_>>(), note);
        }
    }
}

#[test]
fn damaged_metadata_fails_only_its_readers() {
    let mut frame = annotated([b"a", b"b", b"c"]);
    frame[21] ^= 1;
    assert_eq!(decompress(&frame).unwrap(), b"onetwo");
    let results: Vec<_> = read_metadata(&frame[..]).collect();
    assert!(matches!(&results[..], [Err(error)] if matches!(kind_of(error), ErrorKind::Checksum { .. })));
    assert_eq!(failure(&frame, DecodeOptions::new().on_metadata(|_| panic!())).1.offset(), Some(10));
}

#[test]
fn oversized_metadata_is_refused_and_harms_nothing() {
    let mut encoder = Encoder::new(Vec::new());
    let error = encoder.write_metadata(&vec![0; (4 << 20) + 1]).unwrap_err();
    assert!(matches!(kind_of(&error), ErrorKind::InvalidOption { .. }));
    assert_eq!(read_metadata(&encoder.finish().unwrap()[..]).count(), 0);
}
