//! The contracts of `AsyncWrite` and `AsyncRead`, against peers that are slow, odd or always ready.

use std::io::{self, ErrorKind};
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use futures_util::FutureExt;
use surprisal::tokio::{Decoder, Encoder, MessageCodec};
use surprisal::{DecodeOptions, Options};
use tokio::io::{AsyncReadExt, AsyncWrite, AsyncWriteExt, duplex};

use crate::{common, flushed, messages, presets};

/// Records what it is given, and fails if it is used after its shutdown.
#[derive(Default)]
struct Strict {
    bytes: Vec<u8>,
    writes: usize,
    closed: bool,
}

impl Strict {
    fn check_open(&self) -> Poll<io::Result<()>> {
        Poll::Ready(if self.closed { Err(ErrorKind::NotConnected.into()) } else { Ok(()) })
    }
}

impl AsyncWrite for Strict {
    fn poll_write(mut self: Pin<&mut Self>, _: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        self.bytes.extend_from_slice(bytes);
        self.writes += 1;
        self.check_open().map_ok(|()| bytes.len())
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.check_open()
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.check_open().map_ok(|()| self.closed = true)
    }
}

/// Polls `future` to its end without a runtime, and says how often it gave way.
fn count_yields<T>(future: impl Future<Output = T>) -> (T, usize) {
    let (mut future, mut yields) = (pin!(future), 0);
    loop {
        match future.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
            Poll::Ready(value) => return (value, yields),
            Poll::Pending => yields += 1,
        }
    }
}

#[tokio::test]
async fn the_bytes_are_the_blocking_encoders_with_one_write_a_flush() {
    let messages = messages(20);
    for options in presets() {
        let mut encoder = Encoder::with_options(Strict::default(), options.clone().threads(4));
        for (message, count) in messages.iter().zip(1..) {
            encoder.write_all(message).await.unwrap();
            encoder.flush().await.unwrap();
            assert_eq!(encoder.get_ref().writes, count);
        }
        assert_eq!(encoder.finish().await.unwrap().bytes, flushed(&messages, options).0);
    }
}

#[tokio::test]
async fn flush_finish_and_shutdown_can_be_repeated_in_any_order() {
    let frame = surprisal::compress(b"data", Options::messages());
    for order in 0..81 {
        let mut encoder = Encoder::with_options(Strict::default(), Options::messages());
        encoder.write_all(b"data").await.unwrap();
        let calls = [1, 3, 9, 27].map(|digit| order / digit % 3);
        for call in calls {
            match call {
                0 => encoder.flush().await.unwrap(),
                1 => encoder.try_finish().await.unwrap(),
                _ => encoder.shutdown().await.unwrap(),
            }
        }
        assert_eq!(encoder.write(b"").await.is_ok(), calls == [0; 4], "{calls:?}");
        let sink = encoder.finish().await.unwrap();
        assert_eq!((sink.bytes, sink.closed), (frame.clone(), calls.contains(&2)), "{calls:?}");
    }
}

#[tokio::test]
async fn frames_can_be_finished_and_read_one_by_one_on_an_open_connection() {
    let (near, mut far) = duplex(1024);
    let mut encoder = Encoder::with_options(near, Options::messages());
    encoder.write_all(b"compressed").await.unwrap();
    encoder.finish().await.unwrap().write_all(b"plain").await.unwrap();
    let mut text = String::new();
    Decoder::new(&mut far).single_frame().read_to_string(&mut text).await.unwrap();
    assert_eq!(text, "compressed");
    far.read_to_string(&mut text).await.unwrap();
    assert_eq!(text, "compressedplain");
}

#[test]
fn cancelling_every_call_that_is_pending_loses_and_repeats_nothing() {
    let mut messages = messages(8);
    messages.insert(4, common::text(300_000, 9));
    let options = common::level(1);
    let (near, mut far) = duplex(7);
    let (mut encoder, mut wire) = (Encoder::with_options(near, options.clone()), Vec::new());
    // `now_or_never` polls once and drops the future, as a lost `select!` does.
    let mut drain = || far.read_buf(&mut wire).now_or_never();
    for mut rest in messages.iter().map(Vec::as_slice) {
        while !rest.is_empty() {
            rest = &rest[encoder.write(rest).now_or_never().map_or(0, Result::unwrap)..];
            drain();
        }
        while encoder.flush().now_or_never().is_none() {
            drain();
        }
    }
    while encoder.shutdown().now_or_never().is_none() {
        drain();
    }
    drain();
    assert!(wire == flushed(&messages, options).0);

    let (mut near, far) = duplex(7);
    let (mut decoder, mut received) = (Decoder::new(far).single_frame(), Vec::new());
    let mut rest = &wire[..];
    while decoder.read_buf(&mut received).now_or_never().map(Result::unwrap) != Some(0) {
        near.write_buf(&mut rest).now_or_never();
    }
    assert!(received == messages.concat());
}

#[test]
fn long_transfers_give_way_to_other_tasks_though_the_peer_is_always_ready() {
    let (data, options) = (vec![7; 8 << 17], common::level(1));
    let mut encoder = Encoder::with_options(Vec::new(), options.clone());
    let (_, yields) = count_yields(encoder.write_all(&data));
    assert_eq!(yields, 7, "between each two blocks");

    let frame = count_yields(encoder.finish()).0.unwrap();
    let (len, yields) = count_yields(Decoder::new(&frame[..]).read_to_end(&mut Vec::new()));
    assert_eq!((len.unwrap(), yields), (data.len(), 8));

    let nothing = surprisal::compress(b"", options).repeat(30_000);
    let (len, yields) = count_yields(Decoder::new(&nothing[..]).read(&mut [0]));
    assert!(len.unwrap() == 0 && yields >= nothing.len() >> 17, "{yields}");
}

#[tokio::test]
async fn a_full_sink_is_write_zero() {
    let mut room = [0; 5];
    let encoder = Encoder::with_options(io::Cursor::new(&mut room[..]), Options::messages());
    assert_eq!(encoder.finish().await.unwrap_err().kind(), ErrorKind::WriteZero);
}

#[tokio::test]
async fn an_empty_read_does_not_wait_for_the_source() {
    let (_near, far) = duplex(1);
    assert_eq!(Decoder::new(far).read(&mut []).now_or_never().unwrap().unwrap(), 0);
}

#[tokio::test]
async fn a_failure_is_typed_and_lasts_until_a_reset() {
    let frames = [&b"too long"[..], b"ok"].map(|data| surprisal::compress(data, Options::messages()));
    let mut decoder = Decoder::with_options(&frames[0][..], DecodeOptions::default().output_limit(4));
    for _ in 0..2 {
        let error = decoder.read_u8().await.unwrap_err();
        assert_eq!(common::kind_of(&error), surprisal::ErrorKind::OutputLimit { limit: 4 });
    }
    decoder.reset(&frames[1]);
    assert_eq!(decoder.read_u8().await.unwrap(), b'o');
}

#[tokio::test]
async fn a_reset_encoder_starts_afresh_even_after_a_shutdown() {
    let mut encoder = Encoder::with_options(Vec::new(), Options::messages());
    for _ in 0..2 {
        encoder.write_all(b"data").await.unwrap();
        encoder.shutdown().await.unwrap();
        assert_eq!(encoder.reset(Vec::new()), surprisal::compress(b"data", Options::messages()));
    }
}

/// They can be moved into a task of a threaded runtime.
const _: () = {
    const fn is_send<T: Send>() {}
    is_send::<(Encoder<Vec<u8>>, Decoder<&[u8]>, MessageCodec)>();
};
