//! A large allocation that the system refuses is an error, and nothing is lost by it.

use std::io::{self, Cursor, Write};

use surprisal::{
    Compressor, DecodeOptions, Decoder, Encoder, Error, ErrorKind, Options, Prior, SeekDecoder, compress,
    decompress, decompress_with, list_segments, read_metadata,
};

use crate::allocator::refusing_above;
use crate::alone;
use crate::common::*;

/// Above any buffer for one block.
const LARGE: usize = 2 << 20;

fn is_refusal(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::OutOfMemory { bytes } if *bytes > LARGE as u64)
}

#[test]
fn a_write_that_finds_no_memory_takes_nothing_and_can_be_repeated() {
    let _alone = alone();
    let data = text(60_000, 1);
    for options in [3, 4, 5, 6, 9].map(level) {
        let mut encoder = Encoder::with_options(Vec::new(), options.clone());
        encoder.write_all(&data[..10]).unwrap();
        let error = refusing_above(LARGE, || encoder.write(&data[10..])).unwrap_err();
        assert_eq!((error.kind(), encoder.total_in()), (io::ErrorKind::OutOfMemory, 10));
        encoder.write_all(&data[10..]).unwrap();
        assert!(encoder.finish().unwrap() == compress(&data, options));
    }
}

#[test]
fn what_has_been_taken_can_always_be_flushed() {
    let _alone = alone();
    let data = text(40_000, 2);
    for options in presets() {
        let (mut compressor, mut rest) = (Compressor::new(options), &data[..]);
        while compressor.compress(&mut rest).unwrap() > 0 {}
        refusing_above(LARGE, || compressor.finish());
        assert!(decompress(compressor.output()).unwrap() == data);
    }
}

#[test]
fn auto_writes_and_reads_the_same_records_or_fails_if_memory_is_refused() {
    let _alone = alone();
    let data = records(1 << 20, 8);
    let usual = compress(&data, auto(3));
    for most in [LARGE, 8 * LARGE] {
        let mut compressor = Compressor::new(auto(3));
        match refusing_above(most, || compressor.compress(&mut &data[..]).map(|_| compressor.finish())) {
            Ok(()) => assert!(compressor.output() == usual, "{most}"),
            Err(error) => assert!(most == LARGE && is_refusal(&error), "{most}: {error}"),
        }
        match refusing_above(most, || decompress(&usual)) {
            Ok(decoded) => assert!(decoded == data, "{most}"),
            Err(error) => assert!(most == LARGE && is_refusal(&error), "{most}: {error}"),
        }
    }
}

#[test]
fn numbers_fails_rather_than_store_what_its_fallback_has_no_memory_for() {
    let _alone = alone();
    let data = text(40_000, 7);
    let usual = compress(&data, numbers(1).number_type("f64".parse().unwrap()));
    for most in (17..=21).map(|log| 1 << log) {
        let mut compressor = Compressor::new(numbers(1).number_type("f64".parse().unwrap()));
        let taken = refusing_above(most, || compressor.compress(&mut &data[..]).map(|_| compressor.finish()));
        assert_eq!(taken.is_ok(), most > 1 << 19, "{most}");
        assert!(taken.is_err() || compressor.output() == usual, "{most}");
    }
}

#[test]
fn threads_that_find_no_memory_fail_the_frame_for_good() {
    let _alone = alone();
    let mut encoder = Encoder::with_options(Vec::new(), level(6).threads(2));
    encoder.write_all(&text(100_000, 3)).unwrap();
    for error in [refusing_above(LARGE, || encoder.flush()), encoder.write_all(b"more"), encoder.try_finish()]
    {
        assert!(is_refusal(Error::from_io(&error.unwrap_err()).unwrap()));
    }
    assert_eq!(decompress(encoder.get_ref()).unwrap_err().kind(), &ErrorKind::Truncated);
}

#[test]
fn decoding_fails_for_a_model_or_an_output_that_finds_no_memory() {
    let _alone = alone();
    let model = compress(&vec![0; 100_000], level(9));
    let (stored, output) = (compress(&noise(1 << 20, 4), level(6)), compress(&vec![0; 3 * LARGE], level(1)));
    for (frame, threads) in [(&model, 1), (&model, 2), (&stored, 1), (&output, 1)] {
        let options = DecodeOptions::new().threads(threads).memory_limit(u64::MAX);
        assert!(is_refusal(&refusing_above(LARGE, || decompress_with(frame, options)).unwrap_err()));
    }
    // Recovery must not take it for damage.
    let recovery =
        refusing_above(LARGE, || surprisal::recover(Cursor::new(model), io::sink(), DecodeOptions::new()));
    assert!(is_refusal(Error::from_io(&recovery.unwrap_err()).unwrap()));
}

#[test]
fn a_prior_that_finds_no_memory_is_an_error() {
    let _alone = alone();
    let train = || Prior::train([text(20_000, 5)], &Options::default());
    let (prior, copy) = (train().unwrap(), train().unwrap());
    let (bare, frame) = (copy.compress(b"the model"), compress(b"the model", Options::default().prior(copy)));
    let errors = refusing_above(LARGE, || {
        [
            train().err(),
            Prior::from_bytes(prior.as_bytes()).err(),
            prior.decompress(&bare, 100).err(),
            decompress_with(&frame, DecodeOptions::new().prior(prior.clone())).err(),
        ]
    });
    assert!(errors.iter().all(|error| error.as_ref().is_some_and(is_refusal)), "{errors:?}");
}

#[test]
fn parity_that_finds_no_memory_is_an_error_both_ways() {
    let _alone = alone();
    let (data, options) = (noise(2 * LARGE, 6), level(1).parity(50).unwrap());
    let frame = compress(&data, options.clone());
    for threads in [1, 2] {
        let mut encoder = Encoder::with_options(io::sink(), options.clone().threads(threads));
        let error = refusing_above(LARGE, || encoder.write_all(&data).and_then(|()| encoder.flush()));
        assert!(is_refusal(Error::from_io(&error.unwrap_err()).unwrap()));
    }

    let (mut compressor, mut rest) = (Compressor::new(options), &data[..]);
    let error = refusing_above(LARGE, || (0..).find_map(|_| compressor.compress(&mut rest).err()));
    assert!(is_refusal(&error.unwrap()));
    while compressor.compress(&mut rest).unwrap() > 0 {}
    compressor.finish();
    assert!(compressor.output() == frame);

    let recovery =
        refusing_above(LARGE, || surprisal::recover(Cursor::new(frame), io::sink(), DecodeOptions::new()));
    assert!(is_refusal(Error::from_io(&recovery.unwrap_err()).unwrap()));
}

#[test]
fn metadata_that_finds_no_memory_is_an_error_both_ways() {
    let _alone = alone();
    let metadata = vec![7; 2 * LARGE];
    let mut encoder = Encoder::with_options(Vec::new(), level(1));
    let unwritten = refusing_above(LARGE, || encoder.write_metadata(&metadata));
    encoder.write_metadata(&metadata).unwrap();
    let frame = encoder.finish().unwrap();
    let options = DecodeOptions::new().on_metadata(|_| {});
    let errors = refusing_above(LARGE, || {
        [
            unwritten.err(),
            read_metadata(&frame[..]).next().unwrap().err(),
            drain(Decoder::with_options(&frame[..], options.clone())).1.err(),
            decompress_with(&frame, options).map_err(io::Error::from).err(),
        ]
    });
    assert!(errors.iter().all(|error| is_refusal(Error::from_io(error.as_ref().unwrap()).unwrap())));
}

#[test]
fn lists_and_segments_that_find_no_memory_are_errors() {
    let _alone = alone();
    let indexed = compress(&[0; 140_000], segmented(1, 1).index(true));
    let frames = compress(b"", level(1)).repeat(50_000);
    let long = compress(&noise(2 * LARGE, 7), level(1));
    let errors = refusing_above(LARGE, || {
        [
            list_segments(&indexed[..]).err(),
            list_segments(&frames[..]).err(),
            SeekDecoder::new(Cursor::new(&indexed)).err(),
            SeekDecoder::new(Cursor::new(&long)).unwrap().read_segment(0).err(),
            drain(Decoder::new(&long[..])).1.err(),
        ]
    });
    assert!(errors.iter().all(|error| is_refusal(Error::from_io(error.as_ref().unwrap()).unwrap())));
}

#[test]
fn the_parity_of_what_has_been_taken_can_always_be_written() {
    let _alone = alone();
    let data = noise(2 * LARGE, 8);
    for percent in [1, 100] {
        let options = segmented(1, 100_000).index(true).parity(percent).unwrap();
        let (mut compressor, mut rest) = (Compressor::new(options), &data[..]);
        while compressor.compress(&mut rest).unwrap() > 0 {
            compressor.consume(usize::MAX);
        }
        refusing_above(LARGE, || compressor.finish());
        assert!(compressor.output().len() > data.len() / 100 * usize::from(percent));
    }
}
