//! `--train`: cuts the inputs into samples and writes the prior.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use surprisal::Prior;

use crate::args::Args;
use crate::input::{Input, STANDARD};
use crate::output::{Access, Output, Target};
use crate::report::{Failure, note};
use crate::units::human;
use crate::{names, settings};

/// Longer lines and files are cut into samples of this size, so that no input is held whole.
const LONGEST_SAMPLE: u64 = 64 << 10;

/// Trains on all the inputs. Any that fails stops it: a prior made from the rest would be another prior.
pub fn prior(args: &Args) -> Result<(), Failure> {
    let options = settings::model(args, surprisal::Options::messages())?;
    let target = Target::Named(args.output.clone().unwrap_or(STANDARD.into()));
    // Listed before the output exists, which may be in a directory that is walked.
    let paths = names::inputs(args).collect::<Result<Vec<_>, _>>().map_err(Failure::into_error)?;
    // A prior contains its samples.
    let access = if paths.iter().any(|path| is_private(path)) { Access::Private } else { Access::Umask };
    let mut output = Output::create_with(target, args.force, &[], access)?;
    output.refuse_terminal(args.force)?;

    let mut paths = paths.iter();
    let mut current: Option<BufReader<Input>> = None;
    let mut next_sample = || loop {
        if let Some(reader) = &mut current {
            let mut sample = Vec::new();
            let mut piece = reader.take(LONGEST_SAMPLE);
            let read = match args.whole_files {
                true => piece.read_to_end(&mut sample),
                false => piece.read_until(b'\n', &mut sample),
            };
            if read.map_err(|error| reader.get_ref().failure(error))? > 0 {
                return Ok(Some(sample));
            }
        }
        let Some(path) = paths.next() else { return Ok(None) };
        let input = Input::at(path)?;
        output.refuse_input(&input)?;
        current = Some(BufReader::new(input));
    };

    let (mut count, mut bytes, mut outcome) = (0u64, 0, Ok(()));
    let samples = std::iter::from_fn(|| next_sample().map_err(|failure| outcome = Err(failure)).ok()?)
        .fuse()
        .inspect(|sample| (count, bytes) = (count + 1, bytes + sample.len() as u64));
    let trained = Prior::train(samples, &options);
    outcome?;
    let prior = trained.map_err(|error| Failure::error("--train", error))?;
    if count == 0 {
        return Err(Failure::error("--train", "no samples: the input is empty"));
    }

    output.write_all(prior.as_bytes()).map_err(|error| Failure::io(&output.name, error))?;
    let (name, size) = (output.name.clone(), human(output.written()));
    output.commit(false)?;
    if args.verbose {
        note(format_args!(
            "{name}: prior {}, {size}, from {count} samples of {} in all",
            prior.id(),
            human(bytes)
        ));
    }
    Ok(())
}

/// Whether some users may not read the file at `path`.
#[cfg_attr(not(unix), expect(unused_variables))]
fn is_private(path: &Path) -> bool {
    #[cfg(unix)]
    return path.metadata().is_ok_and(|found| std::os::unix::fs::MetadataExt::mode(&found) & 0o004 == 0);
    #[cfg(not(unix))]
    return false;
}
