//! Async ends on real sockets, against each other and against blocking ones.

use std::io::{self, BufRead, ErrorKind, Read, Write};
use std::thread;

use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use surprisal::Options;
use surprisal::tokio::{Decoder, Encoder, MessageCodec};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_util::codec::Framed;

use crate::{DEADLOCK, MOMENT, common, flushed, messages, tcp_pair};

fn to_async(socket: std::net::TcpStream) -> TcpStream {
    socket.set_nonblocking(true).and_then(|()| TcpStream::from_std(socket)).unwrap()
}

/// Echoes with the blocking adapters, flushing whatever arrives.
fn echo<S>(socket: S) -> io::Result<()>
where
    for<'a> &'a S: Read + Write,
{
    let mut decoder = surprisal::Decoder::new(&socket);
    let mut encoder = surprisal::Encoder::with_options(&socket, Options::messages());
    loop {
        match encoder.write(decoder.fill_buf()?)? {
            0 => return encoder.try_finish(),
            len => decoder.consume(len),
        }
        encoder.flush()?;
    }
}

async fn talk(socket: impl AsyncRead + AsyncWrite) -> io::Result<()> {
    let (source, sink) = tokio::io::split(socket);
    let (mut decoder, mut encoder) = (Decoder::new(source), Encoder::with_options(sink, Options::messages()));
    for message in messages(40) {
        encoder.write_all(&message).await?;
        encoder.flush().await?;
        let mut reply = vec![0; message.len()];
        decoder.read_exact(&mut reply).await?;
        assert_eq!(reply, message);
    }
    encoder.shutdown().await?;
    assert_eq!(decoder.read(&mut [0]).await?, 0);
    Ok(())
}

#[tokio::test]
async fn an_async_end_talks_to_a_blocking_one_over_tcp() {
    let (near, far) = tcp_pair();
    let server = thread::spawn(|| echo(far));
    timeout(DEADLOCK, talk(to_async(near))).await.unwrap().unwrap();
    server.join().unwrap().unwrap();
}

#[cfg(unix)]
#[tokio::test]
async fn an_async_end_talks_to_a_blocking_one_over_a_unix_socket() {
    let (near, far) = std::os::unix::net::UnixStream::pair().unwrap();
    let server = thread::spawn(|| echo(far));
    let near = near.set_nonblocking(true).and_then(|()| tokio::net::UnixStream::from_std(near)).unwrap();
    timeout(DEADLOCK, talk(near)).await.unwrap().unwrap();
    server.join().unwrap().unwrap();
}

#[tokio::test]
async fn the_codec_talks_to_a_blocking_end_that_knows_nothing_of_messages() {
    let (near, far) = tcp_pair();
    let server = thread::spawn(|| echo(far));
    let mut client = Framed::new(to_async(near), MessageCodec::new().require_end_mark(true));
    for message in messages(20).into_iter().chain([vec![], common::text(70_000, 1)]).map(Bytes::from) {
        client.send(message.clone()).await.unwrap();
        assert_eq!(timeout(DEADLOCK, client.next()).await.unwrap().unwrap().unwrap(), message);
    }
    let last = client.codec_mut().finish();
    client.write_buffer_mut().extend(last);
    client.close().await.unwrap();
    assert!(timeout(DEADLOCK, client.next()).await.unwrap().is_none());
    server.join().unwrap().unwrap();
}

#[tokio::test]
async fn a_time_out_in_mid_block_loses_nothing_and_a_death_there_is_an_error() {
    let messages = messages(4);
    let (frame, ends) = flushed(&messages[1..], Options::messages());
    let (mut near, far) = tcp_pair();
    let (mut decoder, mut received) = (Decoder::new(to_async(far)), Vec::new());
    for packet in frame[..ends[2] - 5].chunks(20) {
        near.write_all(packet).unwrap();
        assert!(timeout(MOMENT, decoder.read_to_end(&mut received)).await.is_err());
    }
    drop(near);
    assert_eq!(decoder.read_to_end(&mut received).await.unwrap_err().kind(), ErrorKind::UnexpectedEof);
    assert_eq!(received, messages[1..3].concat());
}
