//! What the tool tells its user: failures, printable names and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;

use surprisal::ErrorKind;

use crate::blocking::Blocking;
use crate::signals;
use crate::units::typed;

/// How bad a [`Failure`] is, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Severity {
    Warning,
    Error,
    /// The reader of our output has gone, so there is no point in going on.
    ClosedPipe,
}

/// Why a file was not dealt with.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Failure {
    severity: Severity,
    message: String,
}

impl Failure {
    /// Something went wrong with `subject`, a printable name or a flag.
    pub fn error(subject: &str, why: impl Display) -> Failure {
        Failure { severity: Severity::Error, message: format!("{subject}: {why}") }
    }

    /// `subject` was left alone, and nothing is lost.
    pub fn warning(subject: &str, why: impl Display) -> Failure {
        Failure { severity: Severity::Warning, ..Failure::error(subject, why) }
    }

    /// The same failure where it stops the work, and so is no mere warning.
    pub fn into_error(self) -> Failure {
        Failure { severity: self.severity.max(Severity::Error), ..self }
    }

    /// Blames `subject` for `error`, unless the error already carries a failure.
    pub fn io(subject: &str, error: io::Error) -> Failure {
        let error = match error.downcast::<Failure>() {
            Ok(failure) => return failure,
            Err(error) => error,
        };
        let text = error.to_string();
        let why = text.rsplit_once(" (os error ").map_or(&*text, |(why, _number)| why);
        let advice = surprisal::Error::from_io(&error).map(advice).unwrap_or_default();
        let failure = Failure::error(subject, format!("{why}{advice}"));
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure { severity: Severity::ClosedPipe, ..failure },
            _ => failure,
        }
    }
}

/// The flag that helps with `error`, which the library cannot know.
fn advice(error: &surprisal::Error) -> String {
    let advice = match error.kind() {
        ErrorKind::MemoryLimit { needed, .. } => &format!("; use --memory-limit {}", typed(*needed)),
        ErrorKind::OutOfMemory { .. } => {
            "; allow it more, use -T1, or compress with a lower level or --memory"
        }
        ErrorKind::OutputLimit { .. } => "; raise it with --output-limit",
        ErrorKind::TrailingData => "; use --ignore-trailing to accept them",
        ErrorKind::MissingPrior { .. } | ErrorKind::WrongPrior { .. } => "; name its file with -D",
        ErrorKind::Truncated if error.offset() == Some(0) => "",
        ErrorKind::Truncated
        | ErrorKind::Corrupt(_)
        | ErrorKind::Checksum { .. }
        | ErrorKind::Length { .. }
        | ErrorKind::BlockTooLong { .. } => "; --recover may save some or all of it",
        _ => "",
    };
    advice.into()
}

/// Prints failures as they come and remembers the worst.
pub struct Status {
    quiet: u8,
    worst: Option<Severity>,
}

impl Status {
    pub fn new(quiet: u8) -> Status {
        Status { quiet, worst: None }
    }

    /// Reports `result` if it is a failure. A closed pipe ends the process here.
    pub fn record(&mut self, result: Result<(), Failure>) {
        let Err(failure) = result else { return };
        match (failure.severity, self.quiet) {
            (Severity::ClosedPipe, _) => signals::die_of_closed_pipe(),
            (Severity::Warning, 0) | (Severity::Error, 0..=1) => note(format_args!("surprisal: {failure}")),
            _ => {}
        }
        self.worst = self.worst.max(Some(failure.severity));
    }

    /// The codes of gzip and xz.
    pub fn exit_code(&self) -> ExitCode {
        match self.worst {
            None => ExitCode::SUCCESS,
            Some(Severity::Warning) => ExitCode::from(2),
            Some(_) => ExitCode::FAILURE,
        }
    }
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody listens.
pub fn note(line: impl Display) {
    let _ = Blocking(io::stderr()).write_all(format!("{line}\n").as_bytes());
}

/// Writes a report to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let write = || {
        // `Stdout` hides the error of a descriptor that is not open for writing, but a Windows console needs it.
        #[cfg(unix)]
        let stdout = same_file::Handle::stdout()?.as_file().try_clone()?;
        #[cfg(not(unix))]
        let stdout = io::stdout();
        let mut stdout = Blocking(stdout);
        stdout.write_all(text.as_ref()).and_then(|()| stdout.flush())
    };
    write().map_err(|error| Failure::io("(stdout)", error))
}

/// Writes the help or the version. On a terminal that is left to clap, which knows about colours.
pub fn print_help(help: &clap::Error) -> Result<(), Failure> {
    match io::stdout().is_terminal() {
        true => help.print().map_err(|error| Failure::io("(stdout)", error)),
        false => print(help.to_string()),
    }
}

/// Spells a path so that it cannot steer a terminal: control characters, marks that reorder text and bytes
/// that are not UTF-8 become escapes.
pub fn printable(path: &Path) -> String {
    let mut text = String::new();
    for chunk in path.as_os_str().as_encoded_bytes().utf8_chunks() {
        for c in chunk.valid().chars() {
            if c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}') {
                text.extend(c.escape_default());
            } else {
                text.push(c);
            }
        }
        text.extend(chunk.invalid().escape_ascii().map(char::from));
    }
    text
}
