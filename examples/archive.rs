//! A small archive format that holds surprisal frames between fields of its own.
//!
//! ```text
//! cargo run --example archive -- pack ARCHIVE FILE...
//! cargo run --example archive -- cat ARCHIVE NAME
//! cargo run --example archive -- list ARCHIVE
//! ```
//!
//! After the magic, each member is a 16-bit name length, the name and one frame; a zero length ends the archive.
//! No compressed size is recorded, so it can be written to a pipe: `single_frame` finds each frame's end.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::process::ExitCode;

use surprisal::{Decoder, Encoder};

const MAGIC: [u8; 4] = *b"DEMO";

fn pack(mut archive: impl Write, names: &[&str]) -> io::Result<()> {
    archive.write_all(&MAGIC)?;
    for name in names {
        let mut file = File::open(name)?;
        let len = u16::try_from(name.len()).map_err(|_| io::Error::other("a name is too long"))?;
        archive.write_all(&len.to_le_bytes())?;
        archive.write_all(name.as_bytes())?;
        let mut encoder = Encoder::new(&mut archive);
        io::copy(&mut file, &mut encoder)?;
        encoder.finish()?;
    }
    archive.write_all(&0u16.to_le_bytes())?;
    archive.flush()
}

fn field<const N: usize>(archive: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    archive.read_exact(&mut bytes).map(|()| bytes)
}

/// Shows each member's name and content to `visit`.
fn unpack(path: &str, mut visit: impl FnMut(&str, &mut dyn Read) -> io::Result<()>) -> io::Result<()> {
    let mut archive = BufReader::new(File::open(path)?);
    if field(&mut archive)? != MAGIC {
        return Err(io::Error::other("not an archive"));
    }
    while let len @ 1.. = u16::from_le_bytes(field(&mut archive)?) {
        let mut name = vec![0; len.into()];
        archive.read_exact(&mut name)?;
        let mut content = Decoder::new(&mut archive).single_frame();
        visit(&String::from_utf8_lossy(&name), &mut content)?;
        // Reading to the end takes the end mark, and leaves the archive at the next member.
        io::copy(&mut content, &mut io::sink())?;
    }
    Ok(())
}

fn run(args: &[&str]) -> io::Result<()> {
    match *args {
        ["pack", path, ref names @ ..] => pack(BufWriter::new(File::create_new(path)?), names),
        ["list", path] => unpack(path, |name, content| {
            writeln!(io::stdout(), "{:>12} {}", io::copy(content, &mut io::sink())?, name.escape_debug())
        }),
        ["cat", path, wanted] => {
            let mut found = false;
            unpack(path, |name, content| {
                found |= name == wanted;
                if name == wanted { io::copy(content, &mut io::stdout()).map(drop) } else { Ok(()) }
            })?;
            if found { Ok(()) } else { Err(io::Error::other("no such member")) }
        }
        _ => Err(io::Error::other("usage: archive pack ARCHIVE FILE... | cat ARCHIVE NAME | list ARCHIVE")),
    }
}

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let args: Option<Vec<_>> = args.iter().map(|arg| arg.to_str()).collect();
    match args.ok_or(io::Error::other("names must be UTF-8")).and_then(|args| run(&args)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("archive: {error}");
            ExitCode::FAILURE
        }
    }
}
