//! Streams over real loopback connections, blocking and async.

#[path = "../common/mod.rs"]
mod common;

#[cfg(feature = "tokio")]
mod adapters;
mod blocking;
mod body;
#[cfg(feature = "tokio")]
mod codec;
#[cfg(feature = "tokio")]
mod mixed;
#[cfg(feature = "tokio")]
mod turns;

use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use surprisal::Options;

/// Turns a deadlock into a failure. No passing test waits for it.
const DEADLOCK: Duration = Duration::from_secs(30);

/// A wait that is meant to run out.
const MOMENT: Duration = Duration::from_millis(1);

fn tcp_pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    let (far, _) = listener.accept().unwrap();
    for socket in [&near, &far] {
        socket.set_nodelay(true).and_then(|()| socket.set_read_timeout(Some(DEADLOCK))).unwrap();
    }
    (near, far)
}

/// Short messages of many lengths, none empty.
fn messages(count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|n| common::text(1 + n * 37 % 150, n as u64)).collect()
}

/// One of each family of methods.
fn presets() -> [Options; 4] {
    [common::level(1), common::level(3), Options::messages(), Options::messages().checks(false)]
}

/// The blocking encoder's frame for `messages`, and its length after the flush of each.
fn flushed(messages: &[Vec<u8>], options: Options) -> (Vec<u8>, Vec<usize>) {
    common::flushed(messages.iter().map(Vec::as_slice), options)
}
