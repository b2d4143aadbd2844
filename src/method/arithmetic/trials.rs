//! How the encoder picks its settings: now and then, it codes a sample under each in turn.

use super::Markov;
use super::contexts::{BROAD, CALM, Contexts, MEMORYLESS, QUICK, STEADY};
use crate::coder::either::Coders;
use crate::coder::range::RangeEncoder;
use crate::filter::differences::Differences;
use crate::method::Layout;
use crate::method::adaptive::{BlockSettings, Extent, Predictor};
use crate::simd::Isa;

const LANES: usize = 4;
/// Two for each lane, far apart, so that a drift shows as a jump.
const WINDOWS: usize = 2 * LANES;
/// The least sample in which slow paces differ, and the most that is taken.
const FULL_SAMPLE: usize = 1 << 15;
/// A choice holds for this many bytes, unless the layout seems to change.
const TERM: u64 = 1 << 21;
/// A difference in [`Sample::cost`] that means nothing.
const NOISE: usize = 40;

/// The encoder's last choice, and what it was made from.
pub(super) struct Choice {
    settings: BlockSettings,
    /// The tuning to retreat to once the data changes: a bold one can then cost far more than it ever saved.
    cautious: u16,
    guess: Layout,
    census: Census,
    position: u64,
}

impl Choice {
    /// The settings for `block` at `position`. `guess` is the layout that it seems to have, or must if `fixed`.
    pub(super) fn update<M: Contexts>(
        last: &mut Option<Choice>,
        block: &[u8],
        position: u64,
        (guess, fixed): (Layout, bool),
        isa: Isa,
    ) -> BlockSettings {
        let first_is_short = last.is_none() && block.len() < 2 * FULL_SAMPLE;
        let standing = last.as_mut().filter(|last| position - last.position < TERM);
        // Layouts alone may have to be compared in every block, so that gets a small sample.
        let sample_size = if standing.is_some() || first_is_short { block.len() / 32 } else { FULL_SAMPLE };
        let best_layout = || {
            let priced = |layout: Layout| {
                let sample = Sample::of(block, layout, sample_size);
                (sample.cost::<M::Trial>(0, isa), sample)
            };
            let mut layouts = vec![guess, Layout { delta: false, ..guess }, Layout::PLAIN];
            layouts.dedup();
            let simpler = layouts.into_iter().skip(1).filter(|_| !fixed).map(priced);
            simpler.fold(priced(guess), |best, other| if other.0 <= best.0 { other } else { best })
        };
        let mut best = None;
        if let Some(last) = standing
            && (last.guess == guess || best.insert(best_layout()).1.layout == last.settings.layout)
        {
            if last.settings.tuning != last.cautious && last.census.differs(&Census::of(block)) {
                last.settings.tuning = last.cautious;
            }
            last.guess = guess;
            return last.settings;
        }
        let (cost, sample) = best.unwrap_or_else(best_layout);
        let (cautious, tuning) = sample.tunings::<M>(cost, isa);
        let settings = BlockSettings { tuning, ..BlockSettings::plain(sample.layout) };
        *last = Some(Choice { settings, cautious, guess, census: Census::of(block), position });
        settings
    }
}

/// Counts of bytes taken far enough apart to be independent.
struct Census([u32; 256]);

impl Census {
    fn of(block: &[u8]) -> Census {
        let mut counts = [0; 256];
        block.iter().step_by(37).for_each(|&byte| counts[usize::from(byte)] += 1);
        Census(counts)
    }

    /// Pearson's test of two samples, with a bar that chance next to never clears.
    fn differs(&self, other: &Census) -> bool {
        let [m, n] = [self, other].map(|census| u64::from(census.0.iter().sum::<u32>()));
        let pairs =
            self.0.iter().zip(other.0).map(|(&a, b)| (u64::from(a), u64::from(b))).filter(|(a, b)| a + b > 0);
        let freedom = pairs.clone().count() as u64;
        let statistic: u64 = pairs.map(|(a, b)| (a * n).abs_diff(b * m).pow(2) / (a + b)).sum();
        statistic > (freedom + 6 * (2 * freedom).isqrt()) * m * n
    }
}

/// Windows of a block, as a layout would have them coded.
struct Sample {
    bytes: Vec<u8>,
    layout: Layout,
}

impl Sample {
    fn of(block: &[u8], layout: Layout, size: usize) -> Sample {
        let (stride, share) = (usize::from(layout.stride), block.len() / WINDOWS);
        let width = (size / WINDOWS).clamp(512, share) / stride * stride;
        let mut bytes = vec![0; WINDOWS * width];
        for (index, window) in bytes.chunks_mut(width).enumerate() {
            let source = &block[(share * index + (share - width) / 2) / stride * stride..][..width];
            if layout.delta {
                Differences::default().apply(stride, source, window)
            } else {
                window.copy_from_slice(source)
            }
        }
        Sample { bytes, layout }
    }

    /// The same records in another order, which leaves a context nothing to predict and as much to learn.
    fn shuffled(&self) -> Sample {
        const PRIME: usize = 104_729;
        let stride = usize::from(self.layout.stride);
        let records = self.bytes.len() / stride;
        let record = |index: usize| &self.bytes[index * (PRIME % records) % records * stride..][..stride];
        Sample { bytes: (0..records).flat_map(record).copied().collect(), layout: self.layout }
    }

    /// In bits for every 2^13 bytes, so that samples of different sizes compare.
    fn cost<M: Contexts>(&self, tuning: u16, isa: Isa) -> usize {
        let (length, settings) =
            (self.bytes.len(), BlockSettings { tuning, ..BlockSettings::plain(self.layout) });
        let mut out = vec![0; 2 * length];
        let rooms = self.bytes.chunks(length / LANES).zip(out.chunks_mut(2 * length / LANES));
        let mut coders: Vec<_> = rooms.map(|(lane, room)| RangeEncoder::new(lane, room)).collect();
        Markov::<M, LANES>::new(isa).code(
            Coders::Encoders(&mut coders),
            settings,
            Extent::Length(length),
            length,
        );
        let bytes: usize = coders.into_iter().map(|coder| coder.finish().map_or(length, <[u8]>::len)).sum();
        (((bytes as u64) << 16) / length as u64) as usize
    }

    /// A cautious tuning, and the best one if the data stays as it is. `usual` is the cost under tuning 0.
    fn tunings<M: Contexts>(&self, mut usual: usize, isa: Isa) -> (u16, u16) {
        let cost = |tuning: u16| self.cost::<M::Trial>(tuning, isa);
        let full = self.bytes.len() > FULL_SAMPLE * 7 / 8;
        let mut start = 0;
        if M::MAX_TUNING >= MEMORYLESS
            && full
            && self.shuffled().cost::<M::Trial>(0, isa) < usual + usual / 512 + NOISE
        {
            (start, usual) = (MEMORYLESS, cost(MEMORYLESS));
        }
        if M::MAX_TUNING >= BROAD {
            // What a broad start costs is all in the sample, but in a long input most of what it saves comes later.
            let broad = cost(start | BROAD);
            if broad < usual + if full { usual / 32 } else { 0 } {
                (start, usual) = (start | BROAD, broad);
            }
        }
        let (cautious, bold) = if !full {
            (0, 0)
        } else if cost(start | QUICK) + NOISE < usual {
            (QUICK, QUICK)
        } else if cost(start | STEADY) > usual + NOISE {
            (0, 0)
        } else if M::MAX_TUNING < MEMORYLESS && cost(start | CALM) < usual {
            (CALM, STEADY)
        } else {
            (0, STEADY)
        };
        (start & BROAD | cautious, start | bold)
    }
}
