//! A transfer whose peer is always ready lets the runtime see to its timers and sockets, about once a block.

use std::io::{self, Write};
use std::task::Poll;
use std::{future, thread};

use bytes::{Bytes, BytesMut};
use futures_util::{FutureExt, SinkExt, StreamExt};
use surprisal::tokio::{Decoder, Encoder, MessageCodec};
use surprisal::{DecodeOptions, compress};
use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex};
use tokio::net::TcpStream;
use tokio::task::coop::consume_budget;
use tokio_util::codec::{self, FramedRead, FramedWrite};

use crate::common::{Blocks, level, text};
use crate::{MOMENT, tcp_pair};

/// The block size of level 1.
const BLOCK: usize = 128 << 10;

/// Runs `work` in a task beside a timer that is due and a socket that has data. Returns how many `blocks` it
/// had coded when the task learnt of both.
async fn blocks_until_heard<T>(work: impl Future<Output = T> + Send + 'static, blocks: Blocks) -> usize {
    let task = tokio::spawn(async move {
        let (mut near, far) = tcp_pair();
        let far = far.set_nonblocking(true).and_then(|()| TcpStream::from_std(far)).unwrap();
        let timer = tokio::time::sleep(MOMENT);
        near.write_all(b"ping").unwrap();
        thread::sleep(5 * MOMENT);
        tokio::select! {
            biased;
            _ = async { tokio::join!(timer, far.readable()) } => blocks.count(),
            _ = work => usize::MAX,
        }
    });
    task.await.unwrap()
}

#[tokio::test]
async fn timers_and_sockets_wait_for_one_block_of_an_encoder() {
    let blocks = Blocks::default();
    let mut encoder = Encoder::with_options(Vec::new(), blocks.encoding(level(1)));
    let work = async move { encoder.write_all(&vec![7; 100 * BLOCK]).await };
    assert_eq!(blocks_until_heard(work, blocks).await, 1);
}

#[tokio::test]
async fn timers_and_sockets_wait_for_one_block_of_a_decoder() {
    let (blocks, frame) = (Blocks::default(), compress(&vec![7; 100 * BLOCK], level(1)));
    let mut decoder = Decoder::with_options(io::Cursor::new(frame), blocks.decoding());
    let work = async move { decoder.read_to_end(&mut Vec::new()).await };
    assert_eq!(blocks_until_heard(work, blocks).await, 1);
}

#[tokio::test]
async fn they_wait_no_longer_for_a_task_that_keeps_waking_itself() {
    let blocks = Blocks::default();
    let mut encoder = Encoder::with_options(Vec::new(), blocks.encoding(level(1)));
    let restless = future::poll_fn(|cx| {
        cx.waker().wake_by_ref();
        Poll::<()>::Pending
    });
    let work = async move {
        let data = vec![7; 100 * BLOCK];
        tokio::join!(encoder.write_all(&data), restless).0
    };
    assert_eq!(blocks_until_heard(work, blocks).await, 1);
}

#[tokio::test]
async fn short_frames_add_up_across_resets() {
    let (blocks, data) = (Blocks::default(), [7; 40_000]);
    let mut encoder = Encoder::with_options(Vec::new(), blocks.encoding(level(1)));
    let work = async move {
        for _ in 0..100 {
            encoder.write_all(&data).await.unwrap();
            encoder.try_finish().await.unwrap();
            encoder.reset(Vec::new());
        }
    };
    assert_eq!(blocks_until_heard(work, blocks).await, 2);

    let (blocks, frame) = (Blocks::default(), io::Cursor::new(compress(&data, level(1))));
    let mut decoder = Decoder::with_options(frame.clone(), blocks.decoding());
    let work = async move {
        for _ in 0..100 {
            decoder.read_to_end(&mut Vec::new()).await.unwrap();
            decoder.reset(frame.clone());
        }
    };
    assert_eq!(blocks_until_heard(work, blocks).await, 2);
}

#[tokio::test]
async fn a_caller_that_polls_without_returning_to_the_runtime_still_gets_on() {
    let (mut encoder, data) = (Encoder::with_options(Vec::new(), level(1)), vec![7; BLOCK]);
    let written = (0..1000).filter_map(|_| encoder.write(&data).now_or_never()).count();
    assert!(written > 5, "{written}");
}

#[tokio::test]
async fn giving_way_does_not_make_a_copy_flush() {
    let data = text(4 * BLOCK, 1);
    let mut encoder = Encoder::with_options(Vec::new(), level(1));
    let (mut near, mut far) = duplex(data.len());
    near.write_all(&data).await.unwrap();
    drop(near);
    tokio::io::copy(&mut far, &mut encoder).await.unwrap();
    assert!(encoder.finish().await.unwrap() == compress(&data, level(1)));
}

#[tokio::test]
async fn a_codec_that_sends_gives_way_at_its_next_write() {
    let (blocks, (near, _far)) = (Blocks::default(), duplex(1 << 20));
    let codec = MessageCodec::with_options(blocks.encoding(level(1)), DecodeOptions::new());
    let mut framed = FramedWrite::new(near, codec);
    let work = async move {
        for _ in 0..100 {
            framed.send(Bytes::from(vec![7; 40_000])).await.unwrap();
        }
    };
    assert_eq!(blocks_until_heard(work, blocks).await, 2);
}

#[tokio::test]
async fn a_codec_that_receives_gives_way_at_its_next_read() {
    let (mut sender, mut wire) =
        (MessageCodec::with_options(level(1), DecodeOptions::new()), BytesMut::new());
    for seed in 0..50 {
        codec::Encoder::encode(&mut sender, text(40_000, seed).into(), &mut wire).unwrap();
    }
    let (blocks, (mut near, far)) = (Blocks::default(), duplex(wire.len()));
    near.write_all(&wire).await.unwrap();
    let framed = FramedRead::new(far, MessageCodec::with_options(level(1), blocks.decoding()));
    let count = blocks_until_heard(framed.take(50).count(), blocks).await;
    assert!((1..=2).contains(&count), "{count}");
}

#[tokio::test]
async fn a_loop_that_consumes_budget_gives_way_among_the_messages_of_one_read() {
    let (blocks, message) = (Blocks::default(), [&[0xc0, 0xb8, 0x02][..], &[7; 40_000]].concat());
    let (frame, _) = crate::flushed(&vec![message; 100], level(1));
    let codec = MessageCodec::with_options(level(1), blocks.decoding());
    let framed = FramedRead::new(io::Cursor::new(frame), codec);
    let work = framed.map(Result::unwrap).for_each(|_| consume_budget());
    assert_eq!(blocks_until_heard(work, blocks).await, 2);
}
