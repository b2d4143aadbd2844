//! The presets that are tried, and how a user asks for each.

use std::fmt;
use std::path::Path;

use surprisal::Options;

use crate::report::printable;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Preset {
    Level(u32),
    Lz(u32),
    Numbers(u32),
}

impl Preset {
    /// Its family's name, and its level there.
    pub fn parts(self) -> (&'static str, u32) {
        match self {
            Preset::Level(level) => ("level", level),
            Preset::Lz(level) => ("lz", level),
            Preset::Numbers(level) => ("numbers", level),
        }
    }

    pub fn options(self) -> Result<Options, surprisal::Error> {
        match self {
            Preset::Level(level) => Options::level(level),
            Preset::Lz(level) => Options::lz(level),
            Preset::Numbers(level) => Options::numbers(level),
        }
    }

    pub fn flags(self) -> String {
        match (self, self.parts()) {
            (Preset::Level(level), _) => format!("-{level}"),
            (_, (family, level)) => format!("--{family} -{level}"),
        }
    }

    /// The command that compresses the file at `path`, or else standard input.
    pub fn command(self, path: Option<&Path>) -> String {
        let file = path.map(|path| format!(" {}", shell_word(path))).unwrap_or_default();
        format!("surprisal {}{file}", self.flags())
    }
}

impl fmt::Display for Preset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (family, level) = self.parts();
        write!(f, "{family} {level}")
    }
}

/// `path` as one printable word that a shell reads back as it is, and that is no flag.
fn shell_word(path: &Path) -> String {
    let (shown, bytes) = (printable(path), path.as_os_str().as_encoded_bytes());
    let dot = if shown.starts_with('-') { "./" } else { "" };
    if shown.chars().all(|c| c.is_alphanumeric() || "/._-+".contains(c)) {
        format!("{dot}{shown}")
    } else if cfg!(windows) {
        format!("\"{dot}{shown}\"")
    } else if shown.as_bytes() == bytes {
        format!("'{dot}{}'", shown.replace('\'', r"'\''"))
    } else {
        // Only octal escapes have a fixed length in every shell.
        let escape = |&byte: &u8| {
            if byte.is_ascii_alphanumeric() { char::from(byte).into() } else { format!("\\{byte:03o}") }
        };
        format!("$'{dot}{}'", bytes.iter().map(escape).collect::<String>())
    }
}
