//! From the times of a sample's pieces to a speed for the whole input.
//!
//! A real run takes a [`Pace`] for each byte, and pays once for its [`Setup`]. The two are kept apart until the end,
//! since a quick decoder can spend half of its time on a file in the setup, and a trial spends next to none.

use std::hint::black_box;
use std::sync::LazyLock;

use surprisal::Preset;

use super::preset::Reach;
use super::run::{Piece, Run, Stopwatch, per_byte};

/// By what factor two timings of the same work can differ.
const NOISE: f64 = 1.25;
/// By what factor the time of a setup may be off, as it is reckoned and not timed.
const SETUP_DOUBT: f64 = 1.5;
/// About how much memory any coder touches: its code, its stack and its small tables.
const LEAST_MEMORY: u64 = 512 << 10;
/// About how many blocks' worth of buffers a coder fills: input, output, and the streams in between.
const BUFFERS: u64 = 4;
/// Beyond this much of a window the library gets huge pages, which cost little.
const SMALL_PAGES: u64 = 4 << 20;

/// Bytes of the original a second, in memory and on one thread.
#[derive(Clone, Copy)]
pub struct Speed {
    pub likely: f64,
    pub range: [f64; 2],
}

impl Speed {
    /// Whether all of its range is within a factor of 1.5 of the likely figure.
    pub fn is_known(self) -> bool {
        self.likely <= 1.5 * self.range[0] && self.range[1] <= 1.5 * self.likely
    }
}

/// The seconds that a byte takes in one direction, once the coder is set up.
#[derive(Clone, Copy)]
pub struct Pace {
    likely: f64,
    range: [f64; 2],
    /// What a byte of a long repeat takes, if that is known.
    copy: Option<f64>,
    /// The share of the timed bytes that were no such repeat.
    new: f64,
}

impl Pace {
    /// What `run` shows of an input of `size` bytes, if this share of its bytes were `new`. `way` indexes
    /// [`Piece::seconds`].
    pub fn measured(run: &Run, way: usize, size: u64, new: f64) -> Pace {
        let (likely, doubt) = (pace(&run.pieces, way), 1.0 + run.scatter(size, |piece| piece.seconds[way]));
        Pace { likely, range: [likely / doubt, likely * doubt], copy: copy_pace(run, way), new }
    }

    /// The pace of a preset that made the run `own`, on pieces where the one with this pace made the run `guide`.
    /// The guide tells how much harder the whole input is than those few pieces.
    pub fn scaled(self, own: &Run, guide: &Run, way: usize) -> Pace {
        let whole = Pace { copy: copy_pace(guide, way), ..self }.with_copies(1.0, [1.0; 2]);
        // Tables are set up in the first piece.
        let warm = 1..own.pieces.len();
        let (pieces, guides) = (&own.pieces[warm.clone()], pace(&guide.pieces[warm], way));
        let (plain, harder) = (pace(pieces, way), whole.likely / guides);
        // Only what is more than noise counts.
        let scaled = plain * harder / harder.clamp(1.0 / NOISE, NOISE);
        // The guide may have had an easy way through these pieces that the preset did not take. So the preset is
        // taken to be no slower than the guide or than its own slowest piece, whichever is slower.
        let likely = scaled.min(pieces.chunks(1).map(|piece| pace(piece, way)).fold(whole.likely, f64::max));
        let [least, most] = whole.range.map(|whole| plain * whole / guides);
        let range = [least.min(likely).min(plain), most.max(plain)];
        Pace { likely, range, copy: copy_pace(own, way), new: 1.0 }
    }

    pub fn slowed(self, factor: f64) -> Pace {
        Pace { likely: self.likely * factor, range: self.range.map(|pace| pace * factor), ..self }
    }

    /// The pace if the share `new` of the bytes are new and the others are copies. That share lies in `shares`.
    pub fn with_copies(self, new: f64, shares: [f64; 2]) -> Pace {
        let Some(copy) = self.copy else { return self };
        let mixed = |pace: f64, new: f64| (copy + (pace - copy) * new / self.new).max(pace.min(copy));
        // A copy can be the slower of the two, as it is beside noise that is only stored.
        let [least, most] = self.range.map(|pace| [shares[0], new, shares[1]].map(|new| mixed(pace, new)));
        let range = [least.into_iter().fold(f64::MAX, f64::min), most.into_iter().fold(0.0, f64::max)];
        Pace { likely: mixed(self.likely, new), range, new, ..self }
    }

    /// The speed of a run over `size` bytes whose setup takes so many seconds.
    pub fn speed(self, size: u64, setup: f64) -> Speed {
        let speed = |pace: f64, setup: f64| 1.0 / (pace + setup / size as f64);
        let [least, most] = self.range;
        let range = [speed(most * NOISE, setup * SETUP_DOUBT), speed(least / NOISE, setup / SETUP_DOUBT)];
        Speed { likely: speed(self.likely, setup), range }
    }
}

fn pace(pieces: &[Piece], way: usize) -> f64 {
    per_byte(pieces, |piece| piece.seconds[way])
}

fn copy_pace(run: &Run, way: usize) -> Option<f64> {
    run.copy.map(|copy| pace(&[copy], way))
}

/// What a new process waits for the system to map the memory that it writes to. A trial cannot time that, since it
/// gets memory that an earlier trial has used.
#[derive(Clone, Copy)]
pub struct Setup {
    seconds_a_byte: f64,
}

impl Setup {
    /// Times new memory. The first call must come before any large buffer is freed.
    pub fn of_this_machine() -> Setup {
        const PROBE: usize = 256 << 10;
        static SECONDS: LazyLock<f64> = LazyLock::new(|| {
            // Each is kept, or the next would get its pages.
            let mut probes = [(); 3].map(|()| {
                let (watch, bytes) = (Stopwatch::start(), black_box(vec![1_u8; PROBE]));
                (watch.seconds(), bytes)
            });
            probes.sort_by(|a, b| a.0.total_cmp(&b.0));
            probes[1].0
        });
        Setup { seconds_a_byte: *SECONDS / PROBE as f64 }
    }

    /// The seconds for the buffers and the window of `preset`, and for `tables` more bytes, on an input of `size`
    /// bytes. `block` is the length of a block.
    pub fn seconds(self, preset: Preset, size: u64, block: u64, tables: u64) -> f64 {
        let window = Reach::of(preset).map_or(0, |reach| reach.distance.min(size).min(SMALL_PAGES));
        self.seconds_a_byte * (LEAST_MEMORY + BUFFERS * block + window + tables) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analyze::preset::named;

    const MB: u64 = 1_000_000;

    /// A run whose pieces have a million bytes each, and take so many nanoseconds a byte.
    fn run(paces: &[f64], copy: Option<f64>) -> Run {
        let piece = |&pace: &f64| Piece { length: 1e6, coded: 1.0, seconds: [pace / 1e3; 2] };
        Run { pieces: paces.iter().map(piece).collect(), copy: copy.as_ref().map(piece), block: 0 }
    }

    /// The least, the likely and the most nanoseconds a byte.
    fn rounded(pace: Pace) -> [f64; 3] {
        [pace.range[0], pace.likely, pace.range[1]].map(|pace| (pace * 1e9).round())
    }

    #[test]
    fn a_window_slows_a_short_input_and_not_a_long_one() {
        let setup = Setup { seconds_a_byte: 0.5e-9 };
        let megabytes_a_second = |preset, size| {
            let pace = Pace::measured(&run(&[0.5; 4], None), 1, size, 1.0);
            (pace.speed(size, setup.seconds(preset, size, 512 << 10, 0)).likely / 1e8).round() * 100.0
        };
        assert_eq!(megabytes_a_second(named("--lz -6"), 4 * MB), 800.0);
        assert_eq!(megabytes_a_second(named("-4"), 4 * MB), 1200.0);
        assert_eq!(megabytes_a_second(named("--lz -6"), 4000 * MB), 2000.0);
    }

    #[test]
    fn pieces_that_differ_give_a_range_unless_they_are_the_whole_input() {
        let is_known =
            |paces, size| Pace::measured(&run(paces, None), 0, size, 1.0).speed(size, 0.0).is_known();
        assert!(is_known(&[10.0, 11.0, 10.0, 9.0], 100 * MB));
        assert!(!is_known(&[1.0, 20.0, 1.0, 20.0], 100 * MB));
        assert!(is_known(&[1.0, 20.0, 1.0, 20.0], 4 * MB));
    }

    #[test]
    fn a_guide_corrects_for_pieces_that_are_clearly_unlike_the_input() {
        let scaled = |whole: f64, guide: &[f64], own: &[f64]| {
            let whole = Pace::measured(&run(&[whole], None), 0, MB, 1.0);
            rounded(whole.scaled(&run(own, None), &run(guide, None), 0))
        };
        assert_eq!(scaled(11.0, &[99.0, 10.0], &[999.0, 100.0]), [100.0, 100.0, 110.0]);
        assert_eq!(scaled(2.0, &[99.0, 10.0], &[999.0, 100.0]), [20.0, 25.0, 100.0]);
        assert_eq!(scaled(50.0, &[9.0, 1.0], &[9.0, 1.0]), [1.0, 40.0, 50.0]);
        // Only the guide found these pieces easy.
        assert_eq!(scaled(50.0, &[9.0, 10.0], &[9.0, 60.0]), [60.0, 60.0, 300.0]);
    }

    #[test]
    fn copies_take_their_own_time_and_count_once() {
        let half_copies = Pace::measured(&run(&[55.0], Some(10.0)), 0, MB, 0.5);
        assert_eq!(rounded(half_copies.with_copies(0.2, [0.1, 1.0])), [19.0, 28.0, 100.0]);
        let scaled = half_copies.scaled(&run(&[400.0; 2], Some(20.0)), &run(&[100.0; 2], Some(10.0)), 0);
        assert_eq!(rounded(scaled.with_copies(0.5, [0.5; 2])), [210.0; 3]);
        let noise = Pace::measured(&run(&[2.0], Some(10.0)), 0, MB, 1.0);
        assert_eq!(rounded(noise.with_copies(0.5, [0.25, 1.0])), [2.0, 6.0, 8.0]);
    }
}
