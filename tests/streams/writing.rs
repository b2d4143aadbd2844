//! The contracts of `Write`, for both adapters that have it, and what dropping them does.

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};

use surprisal::{DecodeOptions, Encoder, ErrorKind, Options, WriteDecoder, compress, decompress};

use crate::common::*;

fn write_with_retries(writer: &mut impl Write, mut data: &[u8]) {
    while !data.is_empty() {
        data = &data[retry(|| writer.write(data))..];
    }
}

fn assert_aborted(stream: &[u8], data: &[u8]) {
    let (read, error) = failure(stream, DecodeOptions::new());
    assert_eq!((&read[..], error.kind()), (data, &ErrorKind::Truncated));
}

#[test]
fn a_flush_is_one_write_reaches_the_sink_and_can_be_repeated() {
    for threads in [1, 2] {
        let mut encoder = Encoder::with_options(Meter::new(Vec::new()), Options::messages().threads(threads));
        encoder.flush().unwrap();
        assert_eq!((encoder.get_ref().calls, encoder.get_ref().flushes), (0, 1));
        for count in 1..=3 {
            write!(encoder, "message {count};").unwrap();
            encoder.flush().and_then(|()| encoder.flush()).unwrap();
            assert_eq!((encoder.get_ref().calls, encoder.get_ref().flushes), (count, 1 + 2 * count));
        }
        assert_aborted(&encoder.get_ref().inner, b"message 1;message 2;message 3;");
    }
}

#[test]
fn writing_goes_on_after_any_retryable_error() {
    let (data, options) = (text(3000, 1), segmented(1, 700).index(true));
    let (frame, _) = flushed(data.chunks(1000), options.clone());
    for seed in 0..10 {
        let options = options.clone().threads(1 + seed as usize % 2);
        let mut encoder = Encoder::with_options(Flaky::new(Vec::new(), seed), options);
        for message in data.chunks(1000) {
            write_with_retries(&mut encoder, message);
            retry(|| encoder.flush());
        }
        retry(|| encoder.try_finish());
        assert_eq!(encoder.get_ref().inner, frame);

        let mut decoder = WriteDecoder::new(Flaky::new(Vec::new(), seed));
        frame.chunks(99).for_each(|chunk| write_with_retries(&mut decoder, chunk));
        retry(|| decoder.try_finish());
        assert_eq!(decoder.get_ref().inner, data);
    }
}

#[test]
fn a_full_sink_is_write_zero() {
    let mut room = [0; 12];
    let mut encoder = Encoder::new(&mut room[..]);
    encoder.write_all(b"more than fits").unwrap();
    assert_eq!(encoder.finish().unwrap_err().kind(), io::ErrorKind::WriteZero);

    let mut decoder = WriteDecoder::new(&mut room[..]);
    assert_eq!(
        decoder.write_all(&compress(b"more than fits", level(1))).unwrap_err().kind(),
        io::ErrorKind::WriteZero
    );
}

#[test]
fn a_boxed_encoder_can_be_finished_again_and_again_but_not_written_to() {
    let mut encoder = Box::new(Encoder::with_options(Vec::new(), level(1)));
    encoder.write_all(b"data").unwrap();
    encoder.try_finish().and_then(|()| encoder.try_finish()).and_then(|()| encoder.flush()).unwrap();
    assert_eq!(kind_of(&encoder.write(b"late").unwrap_err()), ErrorKind::Finished);
    assert_eq!(kind_of(&encoder.write_metadata(b"late").unwrap_err()), ErrorKind::Finished);
    assert_eq!(encoder.finish().unwrap(), compress(b"data", level(1)));
}

#[test]
fn dropping_keeps_the_data_but_ends_the_frame_only_if_asked_to() {
    for threads in [1, 2] {
        let (mut aborted, mut finished, options) = (Vec::new(), Vec::new(), level(1).threads(threads));
        Encoder::with_options(&mut aborted, options.clone()).write_all(b"data").unwrap();
        Encoder::with_options(&mut finished, options).finish_on_drop().write_all(b"data").unwrap();
        assert_aborted(&aborted, b"data");
        assert_eq!(decompress(&finished).unwrap(), b"data");
    }
}

#[test]
fn a_panic_never_finishes_the_frame() {
    let mut stream = Vec::new();
    let writing = || {
        let mut encoder = Encoder::new(&mut stream).finish_on_drop();
        encoder.write_all(b"half").unwrap();
        panic!("the producer fails");
    };
    assert!(catch_unwind(AssertUnwindSafe(writing)).is_err());
    assert_aborted(&stream, b"half");
}

#[test]
fn giving_up_after_an_error_never_finishes_the_frame() {
    struct FailsOnce<'a>(bool, &'a mut Vec<u8>);
    impl Write for FailsOnce<'_> {
        fn write(&mut self, buf: &[u8]) -> io::Result<usize> {
            if std::mem::take(&mut self.0) {
                Err(io::ErrorKind::StorageFull.into())
            } else {
                self.1.write(buf)
            }
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let mut stream = Vec::new();
    let mut encoder = Encoder::with_options(FailsOnce(true, &mut stream), segmented(1, 4)).finish_on_drop();
    assert!(encoder.write_all(b"half and half").is_err());
    drop(encoder);
    assert_aborted(&stream, b"half");
}

#[test]
fn dropping_does_not_panic_even_if_the_sink_does() {
    struct Panics;
    impl Write for Panics {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            panic!("the sink fails")
        }
        fn flush(&mut self) -> io::Result<()> {
            panic!("the sink fails")
        }
    }
    assert!(catch_unwind(|| Encoder::new(Panics).write_all(b"data")).is_ok());
    assert!(catch_unwind(|| Encoder::new(Panics).flush()).is_err());
    assert!(catch_unwind(|| WriteDecoder::new(Panics).write(&compress(b"data", level(1)))).is_ok());
}

#[test]
fn a_reset_encoder_gives_the_bytes_of_a_new_one() {
    let (first, second) = (text(2000, 2), text(2000, 3));
    for options in presets().chain([segmented(1, 500).threads(2).index(true).parity(5).unwrap()]) {
        let mut encoder = Encoder::with_options(Vec::new(), options.clone());
        encoder.write_all(&first).unwrap();
        assert_aborted(&encoder.reset(Vec::new()), &first);
        encoder.write_all(&second).and_then(|()| encoder.try_finish()).unwrap();
        let expected = compress(&second, options);
        assert_eq!((encoder.total_in(), encoder.total_out()), (2000, expected.len() as u64));
        assert_eq!(encoder.reset(Vec::new()), expected);
    }
}

#[test]
fn a_write_decoder_finishes_only_after_a_whole_frame() {
    let frame = compress(b"data", level(1));
    let (front, back) = frame.split_at(frame.len() - 1);
    let mut decoder = WriteDecoder::new(Vec::new());
    decoder.write_all(front).unwrap();
    assert_eq!(decoder.try_finish().unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    decoder.write_all(back).and_then(|()| decoder.try_finish()).unwrap();
    assert_eq!(kind_of(&decoder.write_all(b"junk").unwrap_err()), ErrorKind::TrailingData);
    assert_eq!(decoder.reset(Vec::new()), b"data");

    let mut decoder = WriteDecoder::with_options(Vec::new(), DecodeOptions::new().ignore_trailing(true));
    decoder.write_all(&[&frame, &b"junk"[..], &frame].concat()).unwrap();
    assert_eq!(decoder.finish().unwrap(), b"data");
}
