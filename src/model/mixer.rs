//! Logistic mixing, for all fifteen nodes of a nibble at once.
//!
//! Inputs are logits in units of 2^-11 and weights are in units of 2^-14, so products are logits in units of
//! 2^-10. Every weight learns by gradient descent on the coding cost: it moves by its input times the error.

use std::slice::from_mut;

use super::matches::Match;
use super::slots::Visit;
use super::table::GrowingTable;
use super::tree::{Outcome, PATHS, squash};
use crate::simd::words::{I16x16, WordSet, Words};

const ONE: i16 = 1 << 14;

pub(crate) const MAX_CONTEXTS: usize = 17;
/// The most inputs that a mixer has, and the distance between an expert's sets of weights.
pub(crate) const MAX_INPUTS: usize = 32;

#[inline(always)]
fn dot<S: WordSet>(simd: S, weights: &[I16x16], inputs: &[S::Words]) -> S::Words {
    let mut sum = simd.splat(0);
    for (weight, &input) in weights.iter().zip(inputs) {
        sum = sum.add_saturating(input.mul_q15(simd.load(weight)));
    }
    sum
}

/// One step of descent. `step` is the error times the learning rate.
#[inline(always)]
fn train<S: WordSet>(simd: S, weights: &mut [I16x16], inputs: &[S::Words], step: S::Words) {
    for (weight, &input) in weights.iter_mut().zip(inputs) {
        *weight = simd.load(weight).add_saturating(input.mul_q15(step)).store();
    }
}

#[inline(always)]
fn doubled<W: Words>(words: W) -> W {
    words.add_saturating(words)
}

/// What a match says about a nibble.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hint {
    /// Zero if it says nothing.
    pub state: usize,
    pub nibble: usize,
}

/// Which inputs the first mixer has. Each includes the one before.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Detail {
    /// The bias, and each context's logits.
    Least,
    /// Each hint too, which learns faster than the bias does.
    Hints,
    /// Each context's logits again, clipped: which way it leans, however sure it is.
    Clipped,
}

/// All that is known about a nibble before it is coded.
pub(crate) struct Evidence<'a, W> {
    pub visits: &'a [Visit<W>],
    pub hints: &'a [Hint],
    /// `None` for the high nibble of a byte; for the low one, the high one.
    pub high: Option<usize>,
    pub detail: Detail,
}

impl<W: Words> Evidence<'_, W> {
    #[inline(always)]
    fn half(&self) -> usize {
        usize::from(self.high.is_some())
    }

    /// One for each context and hint, and the bias.
    #[inline(always)]
    pub(crate) fn terms(&self) -> usize {
        self.visits.len() + self.hints.len() + 1
    }

    /// Zero for the high nibble, else one more than it.
    #[inline(always)]
    pub(crate) fn node(&self) -> usize {
        self.high.map_or(0, |high| high + 1)
    }

    #[inline(always)]
    fn inputs(&self, simd: impl WordSet<Words = W>, visit: &Visit<W>) -> [W; 2] {
        [visit.counters, visit.counters.min(simd.splat(3000)).max(simd.splat(-3000))]
    }

    #[inline(always)]
    fn weighed_hints(&self) -> &[Hint] {
        if self.detail >= Detail::Hints { self.hints } else { &[] }
    }

    /// Four bits' worth of belief in the hinted nibble.
    #[inline(always)]
    fn hinted(&self, simd: impl WordSet<Words = W>, hint: Hint) -> W {
        simd.splat(8192 * i16::from(hint.state != 0)).times_sign(simd.load(&PATHS[hint.nibble & 15]))
    }

    /// The first hint, or without one the high nibble, picks a logit that is learnt outright.
    #[inline(always)]
    fn bias(&self) -> usize {
        let Hint { state, nibble } = self.hints[0];
        state % Match::STATES * 32
            + self.half() * 16
            + if state == 0 { self.high.unwrap_or(0) } else { nibble } % 16
    }
}

/// The first mixer. Each input picks its own weight by how trustworthy its source has been.
pub(crate) struct Mixer {
    weights: Box<Weights>,
    contexts: usize,
}

struct Weights {
    /// By context, half and record.
    contexts: [[[[I16x16; 2]; 16]; 2]; MAX_CONTEXTS],
    /// By match, half and state.
    hints: [[[I16x16; Match::STATES]; 2]; 2],
    biases: [I16x16; 32 * Match::STATES],
}

impl Mixer {
    /// It needs a [`Mixer::reset`] or a [`Mixer::copy_from`] before use.
    pub(crate) fn new(contexts: usize) -> Mixer {
        const ZERO: I16x16 = I16x16([0; 16]);
        const BLANK: Weights = Weights {
            contexts: [[[[ZERO; 2]; 16]; 2]; MAX_CONTEXTS],
            hints: [[[ZERO; Match::STATES]; 2]; 2],
            biases: [ZERO; 32 * Match::STATES],
        };
        Mixer { weights: Box::new(BLANK), contexts }
    }

    pub(crate) fn reset(&mut self) {
        let share = I16x16([(32000 / (self.contexts + 1)) as i16; 16]);
        self.weights.contexts[..self.contexts]
            .as_flattened_mut()
            .as_flattened_mut()
            .fill([share, I16x16::default()]);
        self.weights.hints.as_flattened_mut().as_flattened_mut().fill(I16x16([ONE / 8; 16]));
        self.weights.biases.fill(I16x16::default());
    }

    pub(crate) fn copy_from(&mut self, other: &Mixer) {
        self.weights.contexts[..self.contexts].copy_from_slice(&other.weights.contexts[..self.contexts]);
        self.weights.hints = other.weights.hints;
        self.weights.biases = other.weights.biases;
    }

    /// The mixed logits. `terms` gets the share in them of every context, every hint and the bias.
    #[inline(always)]
    pub(crate) fn mix<S: WordSet>(
        &self,
        simd: S,
        evidence: &Evidence<'_, S::Words>,
        mut terms: Option<&mut [S::Words; MAX_INPUTS]>,
    ) -> S::Words {
        let (half, used, contexts) =
            (evidence.half(), 1 + usize::from(evidence.detail == Detail::Clipped), evidence.visits.len());
        let mut sum = simd.load(&self.weights.biases[evidence.bias()]);
        if let Some(terms) = &mut terms {
            terms[evidence.terms() - 1] = sum;
        }
        for (i, &hint) in evidence.weighed_hints().iter().enumerate() {
            let term = evidence
                .hinted(simd, hint)
                .mul_q15(simd.load(&self.weights.hints[i][half][hint.state % Match::STATES]));
            sum = sum.add_saturating(term);
            if let Some(terms) = &mut terms {
                terms[contexts + i] = term;
            }
        }
        for (i, (visit, weights)) in evidence.visits.iter().zip(&self.weights.contexts).enumerate() {
            let term = dot(simd, &weights[half][visit.record()], &evidence.inputs(simd, visit)[..used]);
            sum = sum.add_saturating(term);
            if let Some(terms) = &mut terms {
                terms[i] = term;
            }
        }
        sum
    }

    /// `rate` is in units of 2^-15.
    #[inline(always)]
    pub(crate) fn learn<S: WordSet>(
        &mut self,
        simd: S,
        evidence: &Evidence<'_, S::Words>,
        error: S::Words,
        rate: i16,
    ) {
        let (half, used) = (evidence.half(), 1 + usize::from(evidence.detail == Detail::Clipped));
        let step = error.mul_q15(simd.splat(rate));
        for (visit, weights) in evidence.visits.iter().zip(&mut self.weights.contexts) {
            train(simd, &mut weights[half][visit.record()], &evidence.inputs(simd, visit)[..used], step);
        }
        for (i, &hint) in evidence.weighed_hints().iter().enumerate() {
            train(
                simd,
                from_mut(&mut self.weights.hints[i][half][hint.state % Match::STATES]),
                &[evidence.hinted(simd, hint)],
                step,
            );
        }
        train(simd, from_mut(&mut self.weights.biases[evidence.bias()]), &[simd.splat(2048)], step);
    }
}

pub(crate) const MAX_EXPERTS: usize = 7;
/// The sets of weights that each expert picks from.
pub(crate) const SETS: usize = 512;

/// A second layer. Each expert weighs the first mixer's terms anew, with weights picked by a small context, and
/// a last mixer weighs the experts and the first mixer.
pub(crate) struct Experts {
    count: usize,
    pub weights: GrowingTable<I16x16>,
    /// By [`Evidence::node`].
    pub last: GrowingTable<I16x16>,
}

/// The outputs of the experts, kept for the update.
pub(crate) struct Activations<W> {
    /// Each one's logits, and then the first mixer's.
    logits: [W; MAX_EXPERTS + 1],
    inputs: [W; MAX_EXPERTS + 1],
}

impl<W: Copy> Activations<W> {
    pub(crate) fn new(zero: W) -> Self {
        Activations { logits: [zero; MAX_EXPERTS + 1], inputs: [zero; MAX_EXPERTS + 1] }
    }
}

impl Experts {
    pub(crate) fn new(count: usize, bytes: usize) -> Experts {
        let last = GrowingTable::new(256 * size_of::<I16x16>(), I16x16([ONE / (count as i16 + 1); 16]));
        Experts { count, weights: GrowingTable::new(bytes, I16x16([ONE / 4; 16])), last }
    }

    /// The weights that the experts have once they are enabled, if their table's limit allows.
    pub(crate) fn wanted(&self) -> u64 {
        (self.count * SETS * MAX_INPUTS) as u64
    }

    /// Makes the tables, if they are not there yet. Until then there is no second layer.
    pub(crate) fn enable(&mut self) {
        self.weights.extend(self.wanted());
        self.last.extend(256);
    }

    #[inline(always)]
    fn start(&self, expert: usize, set: usize) -> usize {
        self.weights.wrap((expert * SETS + set) * MAX_INPUTS)
    }

    /// The final logits. `terms` become the experts' inputs, four times as large so that they learn faster.
    #[inline(always)]
    pub(crate) fn mix<S: WordSet>(
        &self,
        simd: S,
        (sets, node): (&[usize], usize),
        terms: &mut [S::Words],
        first: S::Words,
        activations: &mut Activations<S::Words>,
    ) -> S::Words {
        for term in &mut *terms {
            *term = doubled(doubled(doubled(*term)));
        }
        for (expert, &set) in sets.iter().enumerate() {
            activations.logits[expert] = dot(simd, &self.weights[self.start(expert, set)..], terms);
        }
        activations.logits[sets.len()] = first;
        for i in 0..=sets.len() {
            activations.inputs[i] = doubled(activations.logits[i]);
        }
        dot(simd, &self.last[node * (MAX_EXPERTS + 1)..], &activations.inputs[..=sets.len()])
    }

    /// The last mixer learns from the final `error`, and each expert from its own.
    #[inline(always)]
    pub(crate) fn learn<S: WordSet>(
        &mut self,
        simd: S,
        (sets, node): (&[usize], usize),
        terms: &[S::Words],
        activations: &Activations<S::Words>,
        (outcome, error): (Outcome<S::Words>, S::Words),
        rate: i16,
    ) {
        let last = self.last.run_mut(node * (MAX_EXPERTS + 1), sets.len() + 1);
        train(simd, last, &activations.inputs, error.mul_q15(simd.splat(150)));
        for (expert, &set) in sets.iter().enumerate() {
            let step =
                outcome.error(squash(simd, activations.logits[expert])).mul_q15(simd.splat(rate + 1700));
            let start = self.start(expert, set);
            train(simd, self.weights.run_mut(start, terms.len()), terms, step);
        }
    }
}
