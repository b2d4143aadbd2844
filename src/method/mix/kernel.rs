//! The inner loop of context mixing, the same for both ends.
//!
//! A round codes one nibble in every lane, in stages. From a slot to a coded nibble is a chain of over a
//! hundred cycles, more than a CPU looks ahead; by taking all lanes through each stage, it always has several
//! short chains in sight instead. The slots for the next round are requested once the nibbles are known, and
//! arrive while the lanes learn.

use super::Mix;
use super::lane::Lane;
use super::levels::Level;
use crate::coder::either::{Coders, EitherCoder};
use crate::model::contexts::{Around, Feature};
use crate::model::matches::{Match, key};
use crate::model::mixer::{Activations, Evidence, Hint, MAX_CONTEXTS, MAX_EXPERTS, MAX_INPUTS};
use crate::model::slots::{self, Gradient, Visit};
use crate::model::tree::{Outcome, cdf, squash};
use crate::simd::hint::scalar;
use crate::simd::words::{I16x16, WordSet, Words};

/// What stays the same through a round.
#[derive(Clone, Copy)]
struct Round<'a, S, const UNROLLED: bool> {
    simd: S,
    level: &'a Level,
    row: u32,
    /// Whether this round's nibbles are the low ones.
    low: bool,
    /// Whether the experts take part. No unrolled level has any, and testing for that first spares compiling them.
    layered: bool,
    /// Whether the matches look for a better source.
    searches: bool,
}

/// A lane's nibble on its way through the stages.
struct Turn<'a, 'data, W> {
    lane: &'a mut Lane,
    coder: EitherCoder<'a, 'data>,
    /// The high nibble of the lane's byte.
    high: usize,
    nibble: usize,
    hints: [Hint; 2],
    /// The first mixer's logits, and the final ones.
    first: W,
    logits: W,
    ones: W,
    cdf: I16x16,
    visits: [Visit<W>; MAX_CONTEXTS],
    terms: [W; MAX_INPUTS],
    sets: [usize; MAX_EXPERTS],
    activations: Activations<W>,
}

impl<'a, 'data, W: Words> Turn<'a, 'data, W> {
    fn all(lanes: &'a mut [Lane], coders: Coders<'a, 'data>, zero: W) -> Vec<Self> {
        let mut turns = Vec::with_capacity(lanes.len());
        turns.extend(lanes.iter_mut().zip(coders).map(|(lane, coder)| Turn::new(lane, coder, zero)));
        turns
    }

    fn new(lane: &'a mut Lane, coder: EitherCoder<'a, 'data>, zero: W) -> Self {
        Turn {
            lane,
            coder,
            high: 0,
            nibble: 0,
            hints: Default::default(),
            first: zero,
            logits: zero,
            ones: zero,
            cdf: I16x16::default(),
            visits: [Visit::nowhere(zero); MAX_CONTEXTS],
            terms: [zero; MAX_INPUTS],
            sets: [0; MAX_EXPERTS],
            activations: Activations::new(zero),
        }
    }
}

impl<S: WordSet, const UNROLLED: bool> Round<'_, S, UNROLLED> {
    #[inline(always)]
    fn evidence<'a>(
        self,
        visits: &'a [Visit<S::Words>],
        hints: &'a [Hint],
        high: usize,
    ) -> Evidence<'a, S::Words> {
        let Level { contexts, orders, detail, .. } = *self.level;
        Evidence {
            visits: &visits[..contexts.len()],
            hints: &hints[..orders.len()],
            high: self.low.then_some(high),
            detail,
        }
    }
}

impl Mix {
    /// Codes every lane to its end. With a constant `level`, its loops unroll and its choices fold away.
    #[inline(always)]
    pub(super) fn run<'a, S: WordSet, const UNROLLED: bool>(
        &mut self,
        simd: S,
        level: &Level,
        row: u32,
        lanes: &'a mut [Lane],
        coders: Coders<'a, '_>,
    ) {
        let zero = simd.splat(0);
        let mut turns = Turn::all(lanes, coders, zero);
        let layered = !level.experts.is_empty() && self.experts.weights.len() > 1;
        for turn in &mut turns {
            self.begin_lane(row, turn.lane, &mut turn.coder);
        }
        for searches in (0..level.search_every).map(|count| count == 0).cycle() {
            while let Some(finished) = turns.iter().position(|turn| turn.lane.at == turn.lane.end) {
                turns.remove(finished);
            }
            if turns.is_empty() {
                return;
            }
            // The mixers start with seven times their final learning rate.
            let rate = (1000 + (6000 << 13) / (8192 + self.mixed)) as i16;
            self.mixed = (self.mixed + turns.len() as u32).min(1 << 30);
            let round = |low| Round::<S, UNROLLED> { simd, level, row, low, layered, searches };
            if UNROLLED {
                self.round(round(false), rate, &mut turns);
                self.round(round(true), rate, &mut turns);
            } else {
                // One copy of the round for both nibbles, which halves the time that it takes to compile.
                for half in 0..scalar(2) {
                    self.round(round(half == 1), rate, &mut turns);
                }
            }
        }
    }

    #[inline(always)]
    fn round<S: WordSet, const UNROLLED: bool>(
        &mut self,
        round: Round<'_, S, UNROLLED>,
        rate: i16,
        turns: &mut [Turn<'_, '_, S::Words>],
    ) {
        let Round { simd, level, row, low, searches, .. } = round;
        for turn in &mut *turns {
            self.predict(round, turn);
        }
        for turn in &mut *turns {
            turn.ones = squash(simd, turn.logits);
            turn.cdf = cdf(simd, turn.ones).store();
        }
        for turn in &mut *turns {
            let offered = usize::from(turn.coder.peek(turn.lane.at)) >> if low { 0 } else { 4 };
            turn.nibble = turn.coder.nibble(simd, &turn.cdf, offered);
            if low {
                turn.coder.refill();
            } else {
                turn.high = turn.nibble;
                self.end_high_nibble(level, searches, turn.lane, turn.nibble);
            }
        }
        if low {
            for turn in &mut *turns {
                self.end_byte(round, turn.lane, &mut turn.coder, (turn.high << 4 | turn.nibble) as u8);
                self.begin_byte(level, row, turn.lane, &mut turn.coder);
            }
        }
        for turn in turns {
            self.learn(round, rate, turn);
        }
    }

    #[inline(always)]
    fn predict<S: WordSet, const UNROLLED: bool>(
        &self,
        round: Round<'_, S, UNROLLED>,
        turn: &mut Turn<'_, '_, S::Words>,
    ) {
        let Round { simd, level, row, low, layered, .. } = round;
        for (visit, &hash) in turn.visits[..level.contexts.len()].iter_mut().zip(&turn.lane.hashes) {
            *visit = slots::visit(simd, &self.slots, hash);
        }
        for which in 0..level.orders.len() {
            turn.hints[which] = turn.lane.hint(which, low.then_some(turn.high));
        }
        let evidence = round.evidence(&turn.visits, &turn.hints, turn.high);
        if !UNROLLED && layered {
            turn.first = self.mixer.mix(simd, &evidence, Some(&mut turn.terms));
            for (set, &selector) in turn.sets.iter_mut().zip(level.experts) {
                *set = turn.lane.select(selector, &turn.hints, evidence.high, row);
            }
            let (choice, terms) =
                ((&turn.sets[..level.experts.len()], evidence.node()), &mut turn.terms[..evidence.terms()]);
            turn.logits = self.experts.mix(simd, choice, terms, turn.first, &mut turn.activations);
        } else {
            turn.logits = self.mixer.mix(simd, &evidence, None);
        }
    }

    #[inline(always)]
    fn learn<S: WordSet, const UNROLLED: bool>(
        &mut self,
        round: Round<'_, S, UNROLLED>,
        rate: i16,
        turn: &Turn<'_, '_, S::Words>,
    ) {
        let Round { simd, level, layered, .. } = round;
        let evidence = round.evidence(&turn.visits, &turn.hints, turn.high);
        let outcome = Outcome::new(simd, turn.nibble);
        let error = outcome.error(turn.ones);
        if !UNROLLED && layered {
            let (choice, terms) =
                ((&turn.sets[..level.experts.len()], evidence.node()), &turn.terms[..evidence.terms()]);
            self.experts.learn(simd, choice, terms, &turn.activations, (outcome, error), rate);
        }
        self.mixer.learn(
            simd,
            &evidence,
            if !UNROLLED && layered { outcome.error(squash(simd, turn.first)) } else { error },
            rate,
        );
        let gradient = Gradient::new(simd, outcome, error);
        for visit in evidence.visits {
            slots::update(simd, &mut self.slots, visit, gradient);
        }
    }

    #[inline(always)]
    fn end_high_nibble(&mut self, level: &Level, searches: bool, lane: &mut Lane, nibble: usize) {
        for hash in &mut lane.hashes[..level.contexts.len()] {
            *hash = slots::after_nibble(*hash, nibble);
            self.slots.prefetch(slots::bucket(*hash));
        }
        for found in &mut lane.matches[..level.orders.len()] {
            found.fetch(&mut self.history, lane.position, searches);
        }
    }

    #[inline(always)]
    fn end_byte<const UNROLLED: bool>(
        &mut self,
        round: Round<'_, impl WordSet, UNROLLED>,
        lane: &mut Lane,
        coder: &mut EitherCoder,
        byte: u8,
    ) {
        let Round { simd, level, searches, .. } = round;
        self.update_miss_rate(lane, byte);
        let mut rival = None;
        for (found, &order) in lane.matches.iter_mut().zip(level.orders) {
            found.follow(byte);
            if searches {
                found.consider(simd, &self.history, lane.position, byte, order, rival);
            }
            rival = Some(found.source);
        }
        self.push(level, lane, coder, byte);
    }

    #[inline(always)]
    pub(super) fn push(&mut self, level: &Level, lane: &mut Lane, coder: &mut EitherCoder, byte: u8) {
        coder.put(lane.at, byte);
        *self.history.bytes.at_mut(lane.position as usize) = byte;
        if level.uses.has(Feature::Followers) {
            for key in lane.recent.follower_keys() {
                let followers = self.followers.at_mut(key);
                *followers = *followers << 8 | u32::from(byte);
            }
        }
        lane.push(byte, level.uses);
    }

    /// [`Mix::begin_byte`] for a lane's first, which all copies of the kernel share.
    #[inline(never)]
    fn begin_lane(&mut self, row: u32, lane: &mut Lane, coder: &mut EitherCoder) {
        self.begin_byte(self.level, row, lane, coder);
    }

    /// Codes bytes as flags for as long as that pays, then gets ready to mix the next one.
    #[inline(always)]
    fn begin_byte(&mut self, level: &Level, row: u32, lane: &mut Lane, coder: &mut EitherCoder) {
        let refuted = self.take_shortcuts(level, lane, coder);
        let (history, followers) = (&self.history, &self.followers);
        let around = Around { history, followers, matches: &lane.matches, position: lane.position, row };
        let features = lane.recent.features(level.uses, around);
        for (number, (hash, context)) in lane.hashes.iter_mut().zip(level.contexts).enumerate() {
            *hash = context.hash(&features, number);
            self.slots.prefetch(slots::bucket(*hash));
        }
        for (found, &order) in lane.matches.iter_mut().zip(level.orders) {
            found.aim(history, key(lane.recent.bytes, order));
        }
        if refuted {
            lane.matches[0].state = Match::REFUTED;
        }
    }
}
