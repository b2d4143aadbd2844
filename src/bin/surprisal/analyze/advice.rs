//! Weighs size against time.

use super::trials::{Trial, is_apt};
use crate::units::human;

/// Each aim's name, how much smaller the output must be to be worth twice the time, and how many seconds are
/// too few to mind.
const AIMS: [(&str, f64, f64); 3] =
    [("fast", 1.25, 0.0), ("balanced", 1.08, INSTANT), ("smallest", 1.0, 0.0)];
/// The same worth, for the one recommendation among the levels.
const WORTH_AMONG_LEVELS: f64 = 1.05;
const INSTANT: f64 = 0.1;
/// Bytes a second, each way. Reading and writing take so long that a higher speed gains nothing.
const DISK_SPEED: f64 = 500e6;
/// Above this many bits a byte, compressing saves under 2%.
const INCOMPRESSIBLE: f64 = 7.84;

pub const LEAVE_IT: &str = "Leave it as it is: no level saves as much as 2%.";

/// The best preset for one aim.
pub struct Choice {
    pub aim: &'static str,
    pub trial: Trial,
}

/// A fast, a balanced and a smallest choice for an input of `size` bytes, or none if it is best left as it is.
pub fn choices(trials: &[Trial], size: u64) -> Vec<Choice> {
    let trials: Vec<_> = trials.iter().filter(|trial| is_apt(trial.preset, trials)).cloned().collect();
    let choose =
        |&(aim, worth, instant)| Some(Choice { aim, trial: best(&trials, size, worth, instant)?.clone() });
    AIMS.iter().filter_map(choose).collect()
}

/// The best of levels 1 to 9 alone, and a sentence or two about it.
pub fn recommendation(trials: &[Trial], size: u64) -> (Option<u32>, String) {
    let levels: Vec<_> = trials.iter().filter(|trial| trial.preset.method().is_none()).cloned().collect();
    let Some((best, smallest)) =
        best(&levels, size, WORTH_AMONG_LEVELS, INSTANT).zip(best(&levels, size, 1.0, 0.0))
    else {
        return (None, LEAVE_IT.into());
    };
    let bytes = human((size as f64 * best.bits / 8.0).round() as u64);
    let mut text = format!("Use {}: about {bytes}, {:.1}% of the input.", best.preset, best.bits * 12.5);
    let gain = 100.0 * (1.0 - smallest.bits / best.bits);
    if gain >= 1.0 {
        let slowdown = best.compress.likely / smallest.compress.likely;
        text += &format!(" {} is {gain:.0}% smaller in {slowdown:.1} times the time.", smallest.preset);
    }
    (best.preset.level(), text)
}

/// The useful trial with the best trade of size for time; of equals, the first.
fn best(trials: &[Trial], size: u64, worth: f64, instant: f64) -> Option<&Trial> {
    let cost = |trial: &Trial| {
        let seconds =
            [trial.compress, trial.decompress].map(|speed| size as f64 / speed.likely.min(DISK_SPEED));
        trial.bits * worth.powf((seconds[0] + seconds[1]).max(instant).log2())
    };
    trials.iter().filter(|trial| trial.bits < INCOMPRESSIBLE).min_by(|a, b| cost(a).total_cmp(&cost(b)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analyze::preset::named;
    use crate::analyze::speed::Speed;

    fn trial(flags: &str, bits: f64, speed: f64) -> Trial {
        let speed = Speed { likely: speed, range: [speed; 2] };
        Trial { preset: named(flags), sample: 0, bits, range: [bits; 2], compress: speed, decompress: speed }
    }

    fn levels(trials: &[(f64, f64)]) -> Vec<Trial> {
        (1..).zip(trials).map(|(level, &(bits, speed))| trial(&format!("-{level}"), bits, speed)).collect()
    }

    #[test]
    fn a_slower_level_must_earn_its_time_unless_it_is_instant() {
        let trials = levels(&[(5.0, 1e9), (2.0, 1e7), (1.9, 1e6)]);
        let text = "Use -2: about 256.0 MiB, 25.0% of the input. -3 is 5% smaller in 10.0 times the time.";
        assert_eq!(recommendation(&trials, 1 << 30).1, text);
        assert_eq!(recommendation(&trials, 1000).0, Some(3));
        assert_eq!(recommendation(&levels(&[(5.0, 1e9), (4.5, 1e7)]), 1 << 30).0, Some(1));
        assert_eq!(recommendation(&levels(&[(8.0, 1e9), (7.9, 1e7)]), 1 << 30).0, None);
    }

    #[test]
    fn each_aim_has_its_own_choice_among_all_presets() {
        let mut trials = levels(&[(4.5, 3e9), (1.8, 7e6), (1.65, 1e6)]);
        // A near tie does not make a file one of numbers.
        trials.extend([trial("--lz -3", 3.0, 3e8), trial("--numbers -3", 2.99, 4e8)]);
        let presets: Vec<_> = choices(&trials, 1 << 30).iter().map(|choice| choice.trial.preset).collect();
        assert_eq!(presets, ["--lz -3", "-2", "-3"].map(named));
    }

    #[test]
    fn auto_is_advised_only_where_it_clearly_beats_both_of_its_parts() {
        let smallest = |numbers, auto| {
            let presets = [("--lz -3", 3.0), ("--numbers -3", numbers), ("--auto -3", auto)];
            choices(&presets.map(|(flags, bits)| trial(flags, bits, 1e8)), 1 << 30)[2].trial.preset
        };
        assert_eq!(smallest(3.0, 2.0), named("--auto -3"));
        assert_eq!(smallest(3.0, 2.99), named("--lz -3"));
        assert_eq!(smallest(2.0, 1.99), named("--numbers -3"));
    }
}
