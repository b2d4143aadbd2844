//! The command-line tool, in the manner of gzip, xz and zstd.

#![deny(unsafe_code)]

mod analyze;
mod args;
mod arrays;
mod blocking;
#[cfg(unix)]
mod closed;
mod convert;
mod decode;
mod draft;
mod holes;
mod input;
mod level;
mod list;
mod manual;
mod names;
mod output;
mod place;
mod progress;
mod report;
mod settings;
mod signals;
mod train;
mod units;

use std::process::ExitCode;

use args::{Args, Mode};
use report::{Failure, Status, note, print, printable};
use settings::Settings;

fn main() -> ExitCode {
    let args = match Args::from_command_line() {
        Ok(args) => args,
        Err(help) if !help.use_stderr() => {
            let mut status = Status::new(0);
            status.record(report::print_help(&help));
            return status.exit_code();
        }
        Err(error) => {
            // The text quotes an argument, which may be a file's name that starts with a dash.
            error.to_string().lines().for_each(|line| note(printable(line.as_ref())));
            // Not clap's 2, which here means a mere warning.
            return ExitCode::FAILURE;
        }
    };
    let mut status = Status::new(args.quiet);
    let result = process(&args, &mut status);
    status.record(result);
    status.exit_code()
}

/// Does what `args` ask. A failure that concerns one file goes to `status`, and the other files go on.
fn process(args: &Args, status: &mut Status) -> Result<(), Failure> {
    if args.man {
        return print(manual::man_page().map_err(|error| Failure::io("--man", error))?);
    }
    if let Some(shell) = args.completions {
        return print(manual::completions(shell));
    }
    if let Some(level) = &args.level_too_high {
        args.remark(format_args!("surprisal: there is no level {level}; using -9, the highest"));
    }
    match args.mode() {
        Mode::Compress | Mode::Decompress => {
            let settings = Settings::new(args)?;
            for place in names::inputs(args) {
                status.record(place.and_then(|place| convert::file(args, &settings, &place)));
            }
            Ok(())
        }
        Mode::Analyze => {
            names::inputs(args)
                .for_each(|place| status.record(place.and_then(|place| analyze::file(args, &place))));
            Ok(())
        }
        Mode::List => list::files(args, status),
        Mode::Train => train::prior(args),
    }
}
