//! The ways to decompress an input: whole, a range of it, or whatever can be recovered.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use surprisal::{DecodeOptions, Decoder, Decompressor, ErrorKind, Recovery, SeekDecoder};

use crate::args::Args;
use crate::input::{Input, READ_SIZE, pump};
use crate::report::Failure;
use crate::units::human;

/// The bytes at the start of a file that tell its format.
const MAGIC_LEN: u64 = 4;

/// Decodes all of `source`. If `or_copy`, one that is in another format is copied instead, as by `zcat -f`.
pub fn whole(
    mut source: impl Read,
    sink: &mut dyn Write,
    options: DecodeOptions,
    or_copy: bool,
) -> io::Result<u64> {
    let mut start = Vec::new();
    if or_copy {
        source.by_ref().take(MAGIC_LEN).read_to_end(&mut start)?;
        if is_foreign(&start) {
            return pump(BufReader::with_capacity(READ_SIZE, start.chain(source)), sink);
        }
    }
    pump(Decoder::with_options(start.chain(source), options), sink)
}

/// Whether a file that starts with these bytes is not even a cut or damaged one of ours.
fn is_foreign(mut start: &[u8]) -> bool {
    let mut probe = Decompressor::new(DecodeOptions::default());
    start.is_empty()
        || (probe.decompress(&mut start).and_then(|_| probe.finish()))
            .is_err_and(|error| matches!(error.kind(), ErrorKind::NotSurprisal | ErrorKind::OtherFormat(_)))
}

/// Decodes `range` of the original. From a pipe, all that comes before has to be decoded too.
pub fn range(
    input: &Input,
    sink: &mut dyn Write,
    options: DecodeOptions,
    range: &Range<u64>,
) -> io::Result<u64> {
    let (decoder, reached): (Box<dyn BufRead>, _) = if input.can_seek() {
        let mut decoder = SeekDecoder::with_options(input.file(), options)?;
        let reached = decoder.seek(SeekFrom::Start(range.start.min(decoder.len())))?;
        (Box::new(decoder), reached)
    } else {
        let mut decoder = Decoder::with_options(input.file(), options);
        let reached = pump(decoder.by_ref().take(range.start), &mut io::sink())?;
        (Box::new(decoder), reached)
    };
    if reached < range.start {
        return Err(io::Error::other(format!(
            "the range starts at {}, but it holds only {reached} bytes",
            range.start
        )));
    }
    pump(decoder.take(range.end - range.start), sink)
}

/// Salvages what it can. It is an error if that is nothing, so that no file is replaced by an empty one.
pub fn recover(input: &Input, sink: &mut dyn Write, options: DecodeOptions) -> io::Result<Recovery> {
    let recovery = surprisal::recover(input.seekable()?, sink, options)?;
    if recovery.recovered() == 0 && !recovery.is_complete() {
        return Err(io::Error::other("nothing could be recovered"));
    }
    Ok(recovery)
}

/// Says what was repaired or passed over, and fails with a line for each range that is lost, if there is any.
pub fn report(args: &Args, input: &Input, recovery: &Recovery) -> Result<(), Failure> {
    let name = &input.name;
    if recovery.repaired() > 0 {
        args.remark(format_args!("{name}: repaired {} from its parity", human(recovery.repaired())));
    }
    if recovery.padding() > 0 {
        args.remark(format_args!(
            "{name}: ignored {} of zeros, which are padding",
            human(recovery.padding())
        ));
    }
    if recovery.is_complete() {
        return Ok(());
    }
    let losses: String = recovery.lost().iter().map(|loss| format!("\n  lost {loss}")).collect();
    let advice = match (recovery.lost().iter().any(|loss| loss.end().is_some()), args.keep_offsets) {
        (false, _) => "",
        (true, false) => {
            "\n  Lost bytes are left out. To keep the rest in place, as tar needs, add --keep-offsets."
        }
        (true, true) => {
            "\n  Zeros stand in for each range of known length. To make tar read past them, give it -i."
        }
    };
    let saved = human(recovery.recovered());
    Err(Failure::error(name, format!("recovered {saved}, but not all of the original:{losses}{advice}")))
}
