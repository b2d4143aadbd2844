//! What the tool tells its user: failures, printable names and the exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use surprisal::ErrorKind;

use crate::signals;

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
        let failure =
            Failure::error(subject, format!("{why}{}", surprisal::Error::from_io(&error).map_or("", advice)));
        match error.kind() {
            io::ErrorKind::BrokenPipe => Failure { severity: Severity::ClosedPipe, ..failure },
            _ => failure,
        }
    }
}

/// The flag that helps with `error`, which the library cannot know.
fn advice(error: &surprisal::Error) -> &'static str {
    match error.kind() {
        ErrorKind::MemoryLimit { .. } => "; use --memory-limit",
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
    }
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
    let _ = io::stderr().write_all(format!("{line}\n").as_bytes());
}

/// Writes a report to standard output.
pub fn print(text: impl AsRef<[u8]>) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout
        .write_all(text.as_ref())
        .and_then(|()| stdout.flush())
        .map_err(|error| Failure::io("(stdout)", error))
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
