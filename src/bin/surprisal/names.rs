//! Which files the arguments stand for, and what their outputs are called.

use std::ffi::OsStr;
use std::path::Path;
use std::{io, iter};

use walkdir::{DirEntry, WalkDir};

use crate::args::{Args, Mode};
use crate::input::{REPLACED, STANDARD};
use crate::output::Target;
use crate::place::Place;
use crate::report::{Failure, printable};

const EXTENSION: &str = "srp";

/// The files to work on, in order.
pub fn inputs(args: &Args) -> impl Iterator<Item = Result<Place, Failure>> {
    args.files.iter().flat_map(move |path| -> Box<dyn Iterator<Item = _>> {
        if path.as_os_str() == STANDARD || !path.is_dir() {
            Box::new(iter::once(Ok(Place::named(path))))
        } else if args.recursive {
            Box::new(walk(path, args.mode()))
        } else {
            let skipped =
                Failure::warning(&printable(path), "is a directory; skipped (use -r for its files)");
            Box::new(iter::once(Err(skipped)))
        }
    })
}

/// The regular files under `root` that `mode` has a use for. Links are not followed, so the walk stays
/// inside `root`. Sorting reads a directory whole, so files made on the way are not met.
fn walk(root: &Path, mode: Mode) -> impl Iterator<Item = Result<Place, Failure>> {
    WalkDir::new(root).sort_by_file_name().into_iter().filter_map(move |entry| match entry {
        Ok(entry) => {
            let wanted = is_compressed(entry.path()) == matches!(mode, Mode::Decompress | Mode::List);
            (wanted && entry.file_type().is_file()).then(|| still_there(entry))
        }
        Err(error) => {
            let name = printable(error.path().unwrap_or(root));
            let cause = error.into_io_error().unwrap_or_else(|| io::Error::other("cannot be walked"));
            Some(Err(Failure::io(&name, cause)))
        }
    })
}

/// Looks at a file again when its turn comes, which can be long after its directory was read.
fn still_there(entry: DirEntry) -> Result<Place, Failure> {
    let place = Place::found(entry.path().to_owned(), entry.depth());
    match place.is_plain_file() {
        Ok(true) => Ok(place),
        Err(error) if error.kind() != io::ErrorKind::NotADirectory => {
            Err(Failure::io(&printable(&place), error))
        }
        _ => Err(Failure::warning(&printable(&place), REPLACED)),
    }
}

fn is_compressed(path: &Path) -> bool {
    path.extension() == Some(OsStr::new(EXTENSION))
}

/// Where the result for `input` goes. Decided before the input is opened, since opening a pipe blocks.
pub fn target(args: &Args, input: &Place) -> Result<Target, Failure> {
    if let Some(path) = &args.output {
        return Ok(Target::Named(path.clone()));
    }
    if args.stdout || input.as_os_str() == STANDARD {
        return Ok(Target::Stdout);
    }
    let name = printable(input);
    let metadata = input.metadata().map_err(|error| Failure::io(&name, error))?;
    let skip = |why| Err(Failure::warning(&name, why));
    match (args.mode(), is_compressed(input)) {
        _ if !metadata.is_file() && !args.force => skip("is not a regular file; skipped (use -c or -o)"),
        (Mode::Decompress, true) => Ok(Target::Derived(input.beside(input.with_extension("")))),
        (Mode::Decompress, false) => skip("unknown suffix, expected .srp; skipped (use -c or -o)"),
        (_, true) if !args.force => {
            skip("already has the .srp suffix; skipped (use -f to compress it again)")
        }
        _ => {
            let mut path = input.as_os_str().to_owned();
            path.push(format!(".{EXTENSION}"));
            Ok(Target::Derived(input.beside(path)))
        }
    }
}
