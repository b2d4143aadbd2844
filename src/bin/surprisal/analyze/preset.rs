//! The presets that are tried, and how a user asks for each.

use std::path::Path;

use surprisal::Options;

use crate::report::printable;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Preset {
    Level(u32),
    Lz(u32),
    Numbers(u32),
}

/// Where a preset can copy from: at most `distance` bytes back, and within the same `segment`.
#[derive(Clone, Copy)]
pub struct Reach {
    pub distance: u64,
    pub segment: u64,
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

    /// Its reach with the default memory, if it finds repeats.
    pub fn reach(self) -> Option<Reach> {
        let (distance, segment): (u64, u64) = match self {
            Preset::Level(..5) | Preset::Numbers(_) => return None,
            Preset::Level(5) => (2, 16),
            Preset::Level(6) => (16, 32),
            Preset::Level(level) => (1 << (level - 2), 1 << level),
            Preset::Lz(..2) => (1, 16),
            Preset::Lz(2..5) => (2, 32),
            Preset::Lz(5..8) => (10, 64),
            Preset::Lz(_) => (8, 64),
        };
        Some(Reach { distance: distance << 20, segment: segment << 20 })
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
