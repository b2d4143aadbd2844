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

impl Reach {
    /// The part that can be counted on. A table may have forgotten the far half.
    pub fn sure(self) -> Reach {
        Reach { distance: self.distance / 2, ..self }
    }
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

    pub fn is_mixing(self) -> bool {
        matches!(self, Preset::Level(5..))
    }

    /// Its reach with the default memory, if it finds repeats. The library does not tell, so tests hold these
    /// figures to it.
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

#[cfg(test)]
mod tests {
    use std::io::Write;

    use surprisal::Encoder;

    use super::Preset::*;
    use super::*;

    /// Sends two stretches of noise twice: one from a little within the reach of `preset`, and one from beyond.
    fn check_distance(preset: Preset) {
        const LENGTH: usize = 64 << 10;
        let distance = preset.reach().unwrap().distance as usize;
        let mut state = 1_u64;
        let mut noise = |length: usize| {
            let mut bytes = vec![0; length];
            for word in bytes.as_chunks_mut().0 {
                state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
                *word = (state ^ state >> 32).to_le_bytes();
            }
            bytes
        };
        let [far, near] = [(); 2].map(|()| noise(LENGTH));
        // What each gets through quickest, and without forgetting.
        let [gap, rest] = [distance / 4 - 2 * LENGTH, distance * 7 / 8 - LENGTH]
            .map(|length| if let Lz(..8) = preset { vec![0; length] } else { noise(length) });
        let mut encoder = Encoder::with_options(std::io::sink(), preset.options().unwrap());
        let [.., near, far] = [&far, &gap, &near, &rest, &near, &far].map(|bytes| {
            let before = encoder.total_out();
            encoder.write_all(bytes).and_then(|()| encoder.flush()).unwrap();
            (encoder.total_out() - before) as usize
        });
        assert!(near < LENGTH / 4 && far > LENGTH * 3 / 4, "{preset:?} wrote {near} and {far} bytes");
    }

    #[test]
    fn lz_copies_from_as_far_as_its_reach_and_no_further() {
        [1, 3, 6, 9].map(Lz).into_iter().for_each(check_distance);
    }

    #[test]
    fn mixing_copies_from_as_far_as_its_reach_and_no_further() {
        [5, 6].map(Level).into_iter().for_each(check_distance);
    }

    /// They would take a quarter of a gigabyte to try, and have the same model as level 6.
    #[test]
    fn the_highest_levels_reach_over_the_same_share_of_their_memory() {
        let share =
            |preset: Preset| preset.options().unwrap().memory_needed() / preset.reach().unwrap().distance;
        assert_eq!([7, 8, 9].map(|level| share(Level(level))), [share(Level(6)); 3]);
    }

    /// `tests/presets` holds the manual to the library.
    #[test]
    fn a_reach_has_the_segment_size_that_the_manual_gives() {
        for preset in (1..=9).map(Lz).chain((5..=9).map(Level)) {
            let ((family, level), segment) = (preset.parts(), preset.reach().unwrap().segment >> 20);
            let mut lines = include_str!("../../../../docs/presets.md").lines();
            let row = lines.find(|line| line.contains(&format!("| `{family}({level})` |"))).unwrap();
            assert!(row.ends_with(&format!("| {segment} MiB |")), "{row}");
        }
    }
}
