//! What the analysis needs to know of a preset, and how a user asks for it.

use std::path::Path;

use surprisal::{Options, Preset};

use crate::report::printable;

/// Where a preset can copy from: at most `distance` bytes back, and within the same `segment`.
#[derive(Clone, Copy)]
pub struct Reach {
    pub distance: u64,
    pub segment: u64,
}

impl Reach {
    /// That of `preset` with the default memory, if it finds repeats.
    pub fn of(preset: Preset) -> Option<Reach> {
        let options = Options::from(preset);
        Some(Reach { distance: options.reach()?, segment: options.segment_limit() })
    }

    /// The part that can be counted on. A table may have forgotten the far half.
    pub fn sure(self) -> Reach {
        Reach { distance: self.distance / 2, ..self }
    }
}

/// The preset that these `flags` name. They are ours, and not a user's.
pub fn named(flags: &str) -> Preset {
    flags.parse().expect("the flags name a preset")
}

pub fn is_mixing(preset: Preset) -> bool {
    preset.method().is_none() && preset.level() >= Some(5)
}

pub fn is_lz(preset: Preset) -> bool {
    preset.method() == Some("lz")
}

pub fn is_auto(preset: Preset) -> bool {
    preset.method() == Some("auto")
}

/// The command that compresses the file at `path`, or else standard input.
pub fn command(preset: Preset, path: Option<&Path>) -> String {
    let file = path.map(|path| format!(" {}", shell_word(path))).unwrap_or_default();
    format!("surprisal {preset}{file}")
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

    use super::*;

    /// Sends two stretches of noise twice: one from a little within the reach of `preset`, and one from beyond.
    fn check_distance(preset: Preset) {
        const LENGTH: usize = 64 << 10;
        let distance = Reach::of(preset).unwrap().distance as usize;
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
        let [gap, rest] = [distance / 4 - 2 * LENGTH, distance * 7 / 8 - LENGTH].map(|length| {
            if is_lz(preset) && preset.level() < Some(8) { vec![0; length] } else { noise(length) }
        });
        let mut encoder = Encoder::with_options(std::io::sink(), preset.into());
        let [.., near, far] = [&far, &gap, &near, &rest, &near, &far].map(|bytes| {
            let before = encoder.total_out();
            encoder.write_all(bytes).and_then(|()| encoder.flush()).unwrap();
            (encoder.total_out() - before) as usize
        });
        assert!(near < LENGTH / 4 && far > LENGTH * 3 / 4, "{preset:?} wrote {near} and {far} bytes");
    }

    #[test]
    fn lz_copies_from_as_far_as_its_reach_and_no_further() {
        ["--lz -1", "--lz -3", "--lz -6", "--lz -9"].map(named).into_iter().for_each(check_distance);
    }

    #[test]
    fn mixing_copies_from_as_far_as_its_reach_and_no_further() {
        ["-5", "-6"].map(named).into_iter().for_each(check_distance);
    }

    /// They would take a quarter of a gigabyte to try, and have the same model as level 6.
    #[test]
    fn the_highest_levels_reach_over_the_same_share_of_their_memory() {
        let share = |preset| Options::from(preset).memory_needed() / Reach::of(preset).unwrap().distance;
        assert_eq!(["-7", "-8", "-9"].map(named).map(share), [share(named("-6")); 3]);
    }
}
