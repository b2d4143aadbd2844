//! The inner loop of context mixing, the same for both ends.
//!
//! A round codes the high nibble of a byte in every lane and then the low one. Each step ends by asking the
//! memory for the slots of its lane's next step, which arrive while the other lanes take their turns.

use super::Mix;
use super::lane::Lane;
use super::levels::{Level, MAX_CONTEXTS};
use crate::coder::range::Coder;
use crate::model::contexts::{Around, Feature, Recent, after_nibble};
use crate::model::matches::{MULTIPLIER, Match, key};
use crate::model::mixer::{Evidence, Hint, MAX_EXPERTS, MAX_INPUTS, Opinions};
use crate::model::slots::{self, Lesson, Visit};
use crate::model::tree::{Outcome, cdf, squash};
use crate::simd::words::WordSet;

/// A shorter match never turns a byte into a flag.
const MIN_SHORTCUT: u32 = 8;
/// A match this long is trusted whatever the bytes are, so that a long repeat never waits for doubts to learn.
const LONG_MATCH: u32 = 400;

/// What stays the same through a block, and room for what one nibble needs.
struct Pass<'a, S: WordSet> {
    simd: S,
    level: &'a Level,
    row: u32,
    rate: i16,
    visits: [Visit<S::Words>; MAX_CONTEXTS],
    terms: [S::Words; MAX_INPUTS],
    opinions: Opinions<S::Words>,
}

impl Mix {
    /// Codes every lane to its end. With a constant `level`, all its loops unroll and its choices fold away.
    #[inline(always)]
    pub(super) fn run<S: WordSet>(&mut self, simd: S, level: &Level, row: u32, lanes: &mut [Lane], coders: &mut [impl Coder]) {
        let zero = simd.splat(0);
        let (visits, terms, opinions) = ([Visit::nowhere(zero); MAX_CONTEXTS], [zero; MAX_INPUTS], Opinions::new(zero));
        let mut pass = Pass { simd, level, row, rate: 0, visits, terms, opinions };
        for (lane, coder) in lanes.iter_mut().zip(&mut *coders) {
            self.begin_byte(level, row, lane, coder);
        }
        while lanes.iter().any(|lane| lane.at < lane.end) {
            // The mixers start with seven times their final learning rate.
            pass.rate = (1000 + (6000 << 13) / (8192 + self.mixed)) as i16;
            for (lane, coder) in lanes.iter_mut().zip(&mut *coders) {
                if lane.at < lane.end {
                    self.mixed = (self.mixed + 1).min(1 << 30);
                    self.nibble(&mut pass, lane, coder, None);
                }
            }
            for (lane, coder) in lanes.iter_mut().zip(&mut *coders) {
                if lane.at < lane.end {
                    self.nibble(&mut pass, lane, coder, Some(lane.high));
                }
            }
        }
    }

    /// Predicts, codes and learns one nibble.
    #[inline(always)]
    fn nibble<S: WordSet>(&mut self, pass: &mut Pass<'_, S>, lane: &mut Lane, coder: &mut impl Coder, high: Option<usize>) {
        let Pass { simd, level, row, rate, .. } = *pass;
        let (contexts, matches) = (level.contexts.len(), level.orders.len());
        for (visit, &hash) in pass.visits[..contexts].iter_mut().zip(&lane.hashes) {
            *visit = slots::visit(simd, &self.slots, hash);
        }
        let hints = [lane.hint(0, high), if matches > 1 { lane.hint(1, high) } else { Hint::default() }];
        let evidence = Evidence { visits: &pass.visits[..contexts], hints: &hints[..matches], high, clipped: level.clipped };
        let first = self.mixer.mix(simd, &evidence, &mut pass.terms);

        let layered = !level.experts.is_empty() && !self.experts.weights.is_empty();
        let mut sets = [0; MAX_EXPERTS];
        for (set, &selector) in sets.iter_mut().zip(level.experts) {
            *set = lane.select(selector, &hints, high, row);
        }
        let (choice, terms) = ((&sets[..level.experts.len()], evidence.node()), &mut pass.terms[..=contexts + matches]);
        let logits = if layered { self.experts.mix(simd, choice, terms, first, &mut pass.opinions) } else { first };

        let ones = squash(simd, logits);
        let offered = usize::from(coder.peek(lane.at)) >> if high.is_some() { 0 } else { 4 };
        let nibble = coder.nibble(simd, cdf(simd, ones), offered);

        // Moving on comes before learning, which gives the next slots that much longer to arrive.
        match high {
            None => self.end_high_nibble(level, lane, nibble),
            Some(high) => {
                coder.refill();
                self.end_byte(level, lane, coder, (high << 4 | nibble) as u8);
                self.begin_byte(level, row, lane, coder);
            }
        }

        let outcome = Outcome::new(simd, nibble);
        let error = outcome.error(ones);
        if layered {
            self.experts.learn(simd, choice, terms, &pass.opinions, (outcome, error), rate);
        }
        self.mixer.learn(simd, &evidence, if layered { outcome.error(squash(simd, first)) } else { error }, rate);
        let lesson = Lesson::new(simd, outcome, error);
        for visit in evidence.visits {
            slots::update(simd, &mut self.slots, visit, lesson);
        }
    }

    #[inline(always)]
    fn end_high_nibble(&mut self, level: &Level, lane: &mut Lane, nibble: usize) {
        lane.high = nibble;
        for hash in &mut lane.hashes[..level.contexts.len()] {
            *hash = after_nibble(*hash, nibble);
            self.slots.prefetch(slots::home(*hash));
        }
        for found in &mut lane.matches[..level.orders.len()] {
            found.fetch(&mut self.history, lane.position);
        }
    }

    #[inline(always)]
    fn end_byte(&mut self, level: &Level, lane: &mut Lane, coder: &mut impl Coder, byte: u8) {
        if let Some(place) = lane.doubt {
            let doubt = self.doubts.at_mut(place as usize);
            *doubt = *doubt - (*doubt >> 5) + 2047 * u16::from(byte != lane.matches[0].expected);
        }
        let [first, second] = &mut lane.matches;
        first.advance(&self.history, lane.position, byte, level.orders[0], None);
        if let Some(&order) = level.orders.get(1) {
            second.advance(&self.history, lane.position, byte, order, Some(first.source));
        }
        self.push(level, lane, coder, byte);
    }

    #[inline(always)]
    fn push(&mut self, level: &Level, lane: &mut Lane, coder: &mut impl Coder, byte: u8) {
        coder.put(lane.at, byte);
        *self.history.bytes.at_mut(lane.position as usize) = byte;
        if level.uses(Feature::Followers) {
            for key in Recent::follower_keys(lane.recent.bytes as u64) {
                let followers = self.followers.at_mut(key);
                *followers = *followers << 8 | u32::from(byte);
            }
        }
        lane.push(byte, level.depth);
    }

    /// Codes bytes as flags for as long as that pays, then gets ready to mix the next one.
    #[inline(always)]
    fn begin_byte(&mut self, level: &Level, row: u32, lane: &mut Lane, coder: &mut impl Coder) {
        (lane.doubt, lane.refuted) = (None, false);
        while self.shortcut(level, lane, coder) {}
        let (history, followers) = (&self.history, &self.followers);
        let around = Around { history, followers, matches: &lane.matches, position: lane.position, row };
        let features = lane.recent.features(level.depth, around);
        for (number, (hash, context)) in lane.hashes.iter_mut().zip(level.contexts).enumerate() {
            *hash = context.hash(&features, number);
            self.slots.prefetch(slots::home(*hash));
        }
        for (found, &order) in lane.matches.iter_mut().zip(level.orders) {
            found.aim(history, key(lane.recent.bytes, order));
        }
    }

    /// Where matches have rarely been wrong about these bytes, codes only whether this one is right. That skips
    /// the slots and the mixers at next to no loss. Returns whether a byte was coded.
    #[inline(always)]
    fn shortcut(&mut self, level: &Level, lane: &mut Lane, coder: &mut impl Coder) -> bool {
        for found in &mut lane.matches[..level.orders.len()] {
            found.expected = self.history.byte(found.source);
        }
        let Match { expected, length, .. } = lane.matches[0];
        if length < MIN_SHORTCUT || lane.at == lane.end {
            return false;
        }
        let class = u64::from(length >= 16) + u64::from(length >= 32);
        let around = (lane.recent.bytes as u64 & 0xff_ffff) << 10 | u64::from(expected) << 2 | class;
        let place = if length >= LONG_MATCH { 0 } else { (around.wrapping_mul(MULTIPLIER) >> 48) as u32 };
        let doubt = self.doubts.at_mut(place as usize);
        if *doubt >= level.shortcut {
            lane.doubt = Some(place);
            return false;
        }
        lane.refuted = coder.flag(u32::from(*doubt / 2 + 1), coder.peek(lane.at) != expected);
        coder.refill();
        if lane.refuted {
            *doubt += !*doubt >> 6;
            return false;
        }
        *doubt -= doubt.div_ceil(64);
        // The string is in the index already; an occasional fresh entry is enough to find this copy of it.
        if lane.position.is_multiple_of(8) {
            *self.history.index.at_mut(key(lane.recent.bytes, level.orders[0]) as usize) = lane.position;
        }
        lane.matches[0].extend();
        if level.orders.len() > 1 {
            lane.matches[1].follow(expected);
        }
        self.push(level, lane, coder, expected);
        true
    }
}
