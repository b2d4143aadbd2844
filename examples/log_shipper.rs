//! Ships log lines to a collector over TCP, each as soon as it is written.
//!
//! ```sh
//! cargo run --example log_shipper                      # both ends, on loopback, with made-up lines
//! cargo run --example log_shipper collect 127.0.0.1:5140
//! cargo run --example log_shipper ship 127.0.0.1:5140 < app.log
//! ```
//!
//! The collector serves one shipper, prints its lines and stops.

use std::io::{self, BufRead, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;
use std::{env, thread};

use surprisal::{DecodeOptions, Decoder, Encoder, Options};

/// Longer lines are shipped in pieces.
const LONGEST_LINE: u64 = 64 << 10;

fn main() -> io::Result<()> {
    let args: Vec<String> = env::args().skip(1).collect();
    match args.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => demonstrate(),
        ["collect", address] => collect(&TcpListener::bind(address)?, io::stdout()),
        ["ship", address] => ship(io::stdin().lock(), TcpStream::connect(address)?),
        _ => Err(io::Error::other("usage: log_shipper [collect ADDRESS | ship ADDRESS]")),
    }
}

fn ship(mut log: impl BufRead, socket: TcpStream) -> io::Result<()> {
    // Each flush is one small write, which Nagle's algorithm would hold back.
    socket.set_nodelay(true)?;
    let mut encoder = Encoder::with_options(socket, Options::messages());
    let (mut line, mut lines) = (Vec::new(), 0);
    while log.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut line)? > 0 {
        encoder.write_all(&line)?;
        encoder.flush()?;
        line.clear();
        lines += 1;
    }
    // The end mark tells the collector that the log is whole, and that the shipper did not just die.
    encoder.try_finish()?;
    eprintln!("shipped {lines} lines, {} bytes, as {} bytes", encoder.total_in(), encoder.total_out());
    Ok(())
}

fn collect(listener: &TcpListener, mut store: impl Write) -> io::Result<()> {
    let (socket, peer) = listener.accept()?;
    socket.set_read_timeout(Some(Duration::from_secs(600)))?;
    // The sender chooses the model, so a server says how much memory it will give to one.
    let options = DecodeOptions::default().memory_limit(Options::messages().memory_needed());
    // Every line up to a failure has been checked and stored; a cut shows as `UnexpectedEof`.
    let bytes = io::copy(&mut Decoder::with_options(socket, options), &mut store)?;
    eprintln!("collected {bytes} bytes from {peer}");
    Ok(())
}

fn demonstrate() -> io::Result<()> {
    let line = |n: usize| {
        let (path, status) = [("/cart", 200), ("/search", 200), ("/login", 401)][n * n % 7 % 3];
        format!("12:{:02}:{:02} INFO GET {path} status={status} took={}ms\n", n / 60, n % 60, n * 37 % 90)
    };
    let log: String = (0..1000).map(line).collect();
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let socket = TcpStream::connect(listener.local_addr()?)?;
    let mut stored = Vec::new();
    thread::scope(|scope| {
        let shipper = scope.spawn(|| ship(log.as_bytes(), socket));
        collect(&listener, &mut stored)?;
        shipper.join().expect("the shipper does not panic")
    })?;
    assert_eq!(stored, log.as_bytes());
    Ok(())
}
