//! Lines as messages: on a stream that is flushed after each, and alone with a trained prior or dictionary.
//!
//! A decoder is given one message's bytes at a time, as on a socket. Where messages end is noted on the side and
//! not counted, since the transport says that; surprisal's streams pay for their own framing all the same.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::io::{Read, Write};
use std::rc::Rc;

use anyhow::{Context, Result, ensure};
use flate2::{Compress, Compression, Decompress, FlushCompress, FlushDecompress};
use surprisal::{Decoder, Encoder, Options, Prior};
use zstd::dict::{DecoderDictionary, EncoderDictionary};

use crate::File;
use crate::measure::{Contender, Row, race, total};
use crate::targets::verdict;

fn lines(data: &[u8]) -> impl Iterator<Item = &[u8]> {
    data.split_inclusive(|&byte| byte == b'\n')
}

/// Codes line by line. `sender` and `receiver` each set up one end, and return what it does with a message.
fn by_line<'a, S, R>(
    name: &str,
    sender: impl Fn() -> Result<S> + 'a,
    receiver: impl Fn() -> Result<R> + 'a,
) -> Contender<'a>
where
    S: FnMut(&[u8], &mut Vec<u8>) -> Result<()>,
    R: FnMut(&[u8], &mut [u8]) -> Result<()>,
{
    let sizes = Rc::new(RefCell::new(Vec::new()));
    let noted = Rc::clone(&sizes);
    let encode = move |data: &[u8], out: &mut Vec<u8>| {
        let (mut send, mut sizes) = (sender()?, noted.borrow_mut());
        sizes.clear();
        for line in lines(data) {
            let start = out.len();
            send(line, out)?;
            sizes.push((out.len() - start, line.len()));
        }
        Ok(())
    };
    let decode = move |mut packed: &[u8], mut out: &mut [u8]| {
        let mut receive = receiver()?;
        for &(size, length) in sizes.borrow().iter() {
            let (message, line) =
                packed.split_off(..size).zip(out.split_off_mut(..length)).context("too few bytes")?;
            receive(message, line)?;
        }
        Ok(())
    };
    Contender::new(name, encode, decode)
}

/// The sending end of a stream that writes into a vector.
fn flushing<E: Write>(
    mut encoder: E,
    sink: fn(&mut E) -> &mut Vec<u8>,
) -> impl FnMut(&[u8], &mut Vec<u8>) -> Result<()> {
    move |line, out| {
        encoder.write_all(line)?;
        encoder.flush()?;
        out.append(sink(&mut encoder));
        Ok(())
    }
}

/// The receiving end of a stream that reads from a queue.
fn reading<D: Read>(
    mut decoder: D,
    source: fn(&mut D) -> &mut VecDeque<u8>,
) -> impl FnMut(&[u8], &mut [u8]) -> Result<()> {
    move |message, line| {
        source(&mut decoder).extend(message);
        Ok(decoder.read_exact(line)?)
    }
}

fn surprisal_stream(name: &str, options: Options) -> Contender<'static> {
    by_line(
        name,
        move || Ok(flushing(Encoder::with_options(Vec::new(), options.clone()), Encoder::get_mut)),
        || Ok(reading(Decoder::new(VecDeque::new()), Decoder::get_mut)),
    )
}

fn zstd_stream() -> Contender<'static> {
    by_line(
        "zstd-3",
        || Ok(flushing(zstd::Encoder::new(Vec::new(), 3)?, zstd::Encoder::get_mut)),
        || Ok(reading(zstd::Decoder::with_buffer(VecDeque::new())?, zstd::Decoder::get_mut)),
    )
}

/// Raw deflate with a sync flush whose marker is left off the wire, as in WebSocket's permessage-deflate.
fn deflate_stream() -> Contender<'static> {
    const MARKER: [u8; 4] = [0, 0, 0xff, 0xff];
    let sender = || {
        let (mut deflate, mut room) = (Compress::new(Compression::new(6), false), Vec::new());
        Ok(move |line: &[u8], out: &mut Vec<u8>| {
            room.clear();
            room.reserve(2 * line.len() + 64);
            deflate.compress_vec(line, &mut room, FlushCompress::Sync)?;
            out.extend(room.strip_suffix(&MARKER).context("the flush left no marker")?);
            Ok(())
        })
    };
    let receiver = || {
        let mut inflate = Decompress::new(false);
        Ok(move |message: &[u8], line: &mut [u8]| {
            inflate.decompress(&[message, &MARKER].concat(), line, FlushDecompress::Sync)?;
            Ok(())
        })
    };
    by_line("deflate-6", sender, receiver)
}

fn surprisal_bare(prior: &Prior) -> Contender<'_> {
    let send = |line: &[u8], out: &mut Vec<u8>| Ok(out.write_all(&prior.compress(line))?);
    let receive = |message: &[u8], line: &mut [u8]| {
        let decoded = prior.decompress(message, line.len())?;
        ensure!(decoded.len() == line.len(), "a message came back short");
        line.copy_from_slice(&decoded);
        Ok(())
    };
    by_line("surprisal with a prior", move || Ok(send), move || Ok(receive))
}

/// Frames without magic, dictionary id, size or check. Like a prior, the dictionary is prepared beforehand.
fn zstd_bare<'a>(encoding: &'a EncoderDictionary, decoding: &'a DecoderDictionary) -> Contender<'a> {
    const MAGIC: [u8; 4] = [0x28, 0xb5, 0x2f, 0xfd];
    let sender = move || {
        let mut compressor = zstd::bulk::Compressor::with_prepared_dictionary(encoding)?;
        compressor.include_dictid(false)?;
        compressor.include_contentsize(false)?;
        Ok(move |line: &[u8], out: &mut Vec<u8>| {
            out.extend(compressor.compress(line)?.strip_prefix(&MAGIC).context("the frame has no magic")?);
            Ok(())
        })
    };
    let receiver = move || {
        let mut decompressor = zstd::bulk::Decompressor::with_prepared_dictionary(decoding)?;
        Ok(move |message: &[u8], line: &mut [u8]| {
            decompressor.decompress_to_buffer(&[&MAGIC, message].concat(), line)?;
            Ok(())
        })
    };
    by_line("zstd-19 with a 32 KiB dictionary", sender, receiver)
}

/// Trains on the first, third, … lines of a file, and codes each of the others alone.
fn race_bare((name, data): &File, repeats: u32) -> Result<Vec<Row>> {
    let samples: Vec<_> = lines(data).step_by(2).collect();
    let messages = lines(data).skip(1).step_by(2).collect::<Vec<_>>().concat();
    let prior = Prior::train(&samples, &Options::messages())?;
    let dictionary = zstd::dict::from_samples(&samples, 32 << 10)
        .with_context(|| format!("zstd cannot train on {name}"))?;
    let (encoding, decoding) =
        (EncoderDictionary::copy(&dictionary, 19), DecoderDictionary::copy(&dictionary));
    race(&mut [zstd_bare(&encoding, &decoding), surprisal_bare(&prior)], &messages, repeats)
}

/// Prints a table whose first row is the yardstick. Each target is a row's most bytes, in percent of that.
fn print_table(title: &str, rows: &[Row], messages: usize, targets: &[(usize, f64)], most_micros: f64) {
    println!("\n{title:40} {:>9} {:>8} {:>10} {:>10}", "bytes", "relative", "encode µs", "decode µs");
    for (i, (name, score)) in rows.iter().enumerate() {
        let percent = 100.0 * score.size as f64 / rows[0].1.size as f64;
        let [encode, decode] =
            [score.encode_seconds, score.decode_seconds].map(|time| time * 1e6 / messages as f64);
        print!("  {name:38} {:9} {percent:7.1}% {encode:10.2} {decode:10.2}", score.size);
        if let Some((_, most)) = targets.iter().find(|target| target.0 == i) {
            let (small, fast) = (verdict(percent <= *most), verdict(encode.max(decode) < most_micros));
            print!("  (at most {most}%: {small}; under {most_micros} µs: {fast})");
        }
        println!();
    }
}

pub fn run(files: &[File], repeats: u32) -> Result<()> {
    let ours = [
        surprisal_stream("messages", Options::messages()),
        surprisal_stream("messages without checks", Options::messages().checks(false)),
        surprisal_stream("lz-3 without checks", Options::lz(3)?.checks(false)),
    ];
    let mut streams: Vec<_> = [deflate_stream(), zstd_stream()].into_iter().chain(ours).collect();
    let tables: Vec<_> =
        files.iter().map(|(_, data)| race(&mut streams, data, repeats)).collect::<Result<_>>()?;
    let messages = files.iter().map(|(_, data)| lines(data).count()).sum();
    let rows = total(&tables);
    print_table(
        &format!("{messages} messages, a stream a file"),
        &rows,
        messages,
        &[(2, 72.0), (3, 54.0)],
        40.0,
    );
    let (deflate, mixing, lz) = (rows[0].1, rows[3].1, rows[4].1);
    println!(
        "  lz-3 against deflate: no larger {}, encoded faster {}; decoded in a fifth of the time of messages {}",
        verdict(lz.size <= deflate.size),
        verdict(lz.encode_seconds < deflate.encode_seconds),
        verdict(lz.decode_seconds < mixing.decode_seconds / 5.0),
    );

    let tables: Vec<_> = files.iter().map(|file| race_bare(file, repeats)).collect::<Result<_>>()?;
    let messages = files.iter().map(|(_, data)| lines(data).count() / 2).sum();
    print_table(&format!("{messages} messages, each alone"), &total(&tables), messages, &[(1, 60.0)], 100.0);
    Ok(())
}
