//! An async echo server that keeps message boundaries, and a few clients that talk to it on loopback.
//!
//! ```sh
//! cargo run --features tokio --example echo_server
//! ```

use std::io;
use std::net::SocketAddr;

use bytes::Bytes;
use futures_util::{SinkExt, StreamExt};
use surprisal::tokio::MessageCodec;
use surprisal::{DecodeOptions, Options};
use tokio::net::{TcpListener, TcpStream};
use tokio::task::JoinSet;
use tokio_util::codec::Framed;

const CLIENTS: usize = 3;
const MESSAGES: usize = 200;

#[tokio::main(flavor = "current_thread")]
async fn main() -> io::Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(serve(listener));
    let clients: JoinSet<_> = (0..CLIENTS).map(|id| talk(address, id)).collect();
    clients.join_all().await.into_iter().collect()
}

/// Wraps a socket, with limits on what the peer can make this end hold and do.
fn connection(socket: TcpStream) -> io::Result<Framed<TcpStream, MessageCodec>> {
    socket.set_nodelay(true)?;
    let send = Options::messages();
    let receive = DecodeOptions::default().memory_limit(send.memory_needed());
    let codec =
        MessageCodec::with_options(send, receive).max_message_size(64 << 10).max_messages_per_block(1);
    Ok(Framed::new(socket, codec))
}

async fn serve(listener: TcpListener) -> io::Result<()> {
    loop {
        let (socket, peer) = listener.accept().await?;
        tokio::spawn(async move {
            if let Err(error) = echo(socket).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn echo(socket: TcpStream) -> io::Result<()> {
    let mut connection = connection(socket)?;
    while let Some(message) = connection.next().await {
        connection.send(message?).await?;
    }
    connection.close().await
}

async fn talk(server: SocketAddr, id: usize) -> io::Result<()> {
    let mut connection = connection(TcpStream::connect(server).await?)?;
    for n in 0..MESSAGES {
        let message = Bytes::from(format!(r#"{{"sensor":{id},"sequence":{n},"celsius":{}}}"#, 18 + n % 5));
        connection.send(message.clone()).await?;
        assert_eq!(connection.next().await.transpose()?, Some(message));
    }
    connection.close().await?;
    println!("client {id}: {MESSAGES} messages came back as they were sent");
    Ok(())
}
