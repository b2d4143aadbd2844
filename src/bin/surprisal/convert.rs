//! Takes one file from input to output: compressing, decompressing or testing it.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::Path;
use std::time::Instant;

use surprisal::{DecodeOptions, Decoder, Decompressor, Encoder, ErrorKind, Options};

use crate::args::Args;
use crate::input::Input;
use crate::names;
use crate::output::Output;
use crate::progress::Progress;
use crate::report::{Failure, note};
use crate::settings::Settings;
use crate::units::{human, ratio};

/// Large enough that system calls cost little at level 1, and small enough to stay in the cache.
const READ_SIZE: usize = 256 << 10;

/// The bytes at the start of a file that tell its format.
const MAGIC_LEN: u64 = 4;

/// Converts the file at `path`, and then removes it if that was asked for and is safe.
pub fn file(args: &Args, settings: &Settings, path: &Path) -> Result<(), Failure> {
    let target = if args.test { None } else { Some(names::target(args, path)?) };
    let input = Input::open(path)?;
    let compressing = matches!(settings, Settings::Compress(_));
    if !compressing {
        input.refuse_terminal(args.force)?;
    }
    let model = (input.path.is_some() && input.metadata.is_file()).then_some(&input.metadata);
    let mut output = target.map(|to| Output::create_like(to, args.force, &[&input], model)).transpose()?;
    if let (Some(output), true) = (&output, compressing) {
        output.refuse_terminal(args.force)?;
    }

    // Decoded data that goes down a pipe is often shown, by a pager for one, and a bar would cut into it.
    let screen_is_free = output.as_ref().is_none_or(|output| {
        !output.is_terminal() && (compressing || args.verbose || output.is_regular_file())
    });
    let started = Instant::now();
    let mut source = Progress::new(&input, args.quiet == 0 && screen_is_free);
    let sink: &mut dyn Write = match &mut output {
        Some(output) => output,
        None => &mut io::sink(),
    };
    let converted = match settings {
        Settings::Compress(options) => compress(&mut source, sink, options),
        Settings::Decompress(options) => decompress(args, &mut source, sink, options),
    };
    let read = source.finish();
    let written = converted.map_err(|error| input.failure(error))?;

    let destination = output.as_ref().map_or("OK".into(), |output| format!("to {}", output.name));
    let replaces_input = output.as_ref().is_some_and(Output::is_new_file);
    output.map_or(Ok(()), |output| output.commit(args.rm))?;
    if args.verbose {
        let (original, compressed) = if compressing { (read, written) } else { (written, read) };
        let speed = human((original as f64 / started.elapsed().as_secs_f64()) as u64);
        let (name, ratio) = (&input.name, ratio(original, compressed));
        note(format_args!(
            "{name}: {} -> {}, ratio {ratio:.3}, {speed}/s, {destination}",
            human(read),
            human(written)
        ));
    }
    match (args.rm && !args.test && input.path.is_some(), replaces_input) {
        (false, _) => Ok(()),
        (true, true) => input.remove(),
        (true, false) => Err(Failure::warning(&input.name, "not removed: the output is not a new file")),
    }
}

/// Returns the number of bytes written.
fn compress(source: &mut Progress, sink: &mut dyn Write, options: &Options) -> io::Result<u64> {
    let mut encoder = Encoder::with_options(sink, options.clone());
    pump(BufReader::with_capacity(READ_SIZE, source), &mut encoder)?;
    encoder.try_finish()?;
    Ok(encoder.total_out())
}

/// Returns the number of bytes written.
fn decompress(
    args: &Args,
    source: &mut Progress,
    sink: &mut dyn Write,
    options: &DecodeOptions,
) -> io::Result<u64> {
    let mut start = Vec::new();
    if args.force && args.stdout && !args.test {
        source.take(MAGIC_LEN).read_to_end(&mut start)?;
        if !starts_a_stream(&start) {
            return pump(BufReader::with_capacity(READ_SIZE, start.chain(source)), sink);
        }
    }
    pump(Decoder::with_options(start.chain(source), options.clone()), sink)
}

/// Whether a file that starts with these bytes is ours, be it whole or not.
fn starts_a_stream(mut start: &[u8]) -> bool {
    let mut probe = Decompressor::new(DecodeOptions::default());
    let is_empty = start.is_empty();
    let verdict = probe.decompress(&mut start).and_then(|_| probe.finish());
    !is_empty
        && !verdict
            .is_err_and(|error| matches!(error.kind(), ErrorKind::NotSurprisal | ErrorKind::OtherFormat(_)))
}

/// Writes each buffer of `source` as it comes. `io::copy` would cut them into pieces of 8 KiB.
fn pump(mut source: impl BufRead, sink: &mut dyn Write) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let len = match source.fill_buf() {
            Ok([]) => return Ok(total),
            Ok(bytes) => sink.write_all(bytes).map(|()| bytes.len())?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => 0,
            Err(error) => return Err(error),
        };
        source.consume(len);
        total += len as u64;
    }
}
