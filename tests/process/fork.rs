//! A forked child has a copy of a coder but none of its threads. It goes on or gets an error, and never hangs.

use std::io::{Read, Write};
use std::panic::{self, AssertUnwindSafe};

use surprisal::{DecodeOptions, Decoder, Encoder, ErrorKind, compress, decompress};

use crate::alone;
use crate::common::*;

/// Gives `value` to `work` in a child process, which must end well and soon, and then returns it.
fn in_child<T>(value: T, work: impl FnOnce(T)) -> T {
    let mut status = 0;
    // SAFETY: the child uses only the allocator, which is made to survive a fork, and ends without returning.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            libc::alarm(60);
            libc::_exit(panic::catch_unwind(AssertUnwindSafe(|| work(value))).is_err().into());
        }
        assert_eq!(libc::waitpid(child, &mut status, 0), child);
    }
    assert_eq!(status, 0);
    value
}

#[test]
fn an_encoder_goes_on_between_segments_and_fails_inside_one() {
    let _alone = alone();
    let data = text(50_000, 1);
    let mut encoder = Encoder::with_options(Vec::new(), segmented(2, 10_000).threads(2));
    encoder.write_all(&data[..30_000]).unwrap();
    encoder.flush().unwrap();
    let mut encoder = in_child(encoder, |mut encoder| {
        encoder.write_all(&data[30_000..]).unwrap();
        assert!(decompress(&encoder.finish().unwrap()).unwrap() == data);
    });

    encoder.write_all(&data[30_000..45_000]).unwrap();
    let encoder = in_child(encoder, drop);
    let mut encoder = in_child(encoder, |mut encoder| {
        assert!(matches!(kind_of(&encoder.try_finish().unwrap_err()), ErrorKind::ThreadLost(_)));
        encoder.reset(Vec::new());
        encoder.write_all(&data).unwrap();
        assert!(decompress(&encoder.finish().unwrap()).unwrap() == data);
    });
    encoder.write_all(&data[45_000..]).unwrap();
    assert!(decompress(&encoder.finish().unwrap()).unwrap() == data);
}

#[test]
fn a_decoder_goes_on_with_another_stream_and_fails_inside_one() {
    let _alone = alone();
    let data = text(100_000, 2);
    let frame = flushed(data.chunks(1000), level(2)).0;
    let mut decoder = Decoder::with_options(&frame[..], DecodeOptions::new().threads(2));
    decoder.read_exact(&mut [0; 10]).unwrap();
    let decoder = in_child(decoder, drop);
    let mut decoder = in_child(decoder, |mut decoder| {
        let (read, verdict) = drain(&mut decoder);
        assert!(data[10..].starts_with(&read));
        assert!(matches!(kind_of(&verdict.unwrap_err()), ErrorKind::ThreadLost(_)));
    });
    assert!(read_all(&mut decoder) == data[10..]);

    let other = compress(b"another", level(2));
    in_child(decoder, |mut decoder| {
        decoder.reset(&other);
        assert_eq!(read_all(decoder), b"another");
    });
}
