//! The cutting of one span: by the steps that are known for as long as they fit, and by the grammar where not.

use super::grammar::{Grammar, MAX_LITERAL, State, Text};
use super::hash::mix;
use super::steps::{MAX_CHANGES, ODD, Steps};
use crate::method::records::Cell;
use crate::simd::repeats::Repeats;

/// A span's tokens, in the order of the text.
pub(in crate::method::records) struct Cut<'a> {
    /// Room for the most that there may be, of which `count` are taken.
    pub steps: &'a mut [u16],
    pub values: &'a mut [Cell],
    pub count: usize,
}

impl Cut<'_> {
    #[inline(always)]
    pub(super) fn push(&mut self, step: u16, value: std::ops::Range<usize>) {
        (self.steps[self.count], self.values[self.count]) = (step, Cell::of(value));
        self.count += 1;
    }

    /// The last place is for the bytes after the last whole token.
    pub(super) fn is_full(&self) -> bool {
        self.count + 1 >= self.steps.len()
    }
}

/// The last whole token.
#[derive(Clone, Copy, Default)]
pub(super) struct Cursor {
    step: u16,
    state: State,
}

pub(super) struct Run<'a> {
    pub steps: &'a mut Steps,
    pub cursor: &'a mut Cursor,
    pub text: Text<'a>,
    /// The bytes before this were carried over, and have been sent.
    pub start: usize,
}

impl Run<'_> {
    /// Adds whole tokens, and returns where the last one ends.
    #[inline(always)]
    pub(super) fn cut(&mut self, simd: impl Repeats, grammar: &mut impl Grammar, cut: &mut Cut) -> usize {
        let mut at = 0;
        loop {
            if at >= self.start {
                at = self.follow(simd, grammar, cut, at);
            }
            if cut.is_full() {
                return at;
            }
            let (mut step, value, state) = self.next_literal(simd, grammar, at);
            // A token has a byte at least, and is whole only if another follows.
            let end = grammar.value_end(simd, self.text, value.min(self.text.end), state).max(at + 1);
            if end >= self.text.end {
                return at;
            }
            if at >= self.start {
                if step == ODD {
                    step = self.steps.find(&self.text.bytes[at..value], state);
                }
                self.steps.note_successor(self.cursor.step, step);
                cut.push(step, if step == ODD { at } else { value }..end);
            } else {
                if end > self.start {
                    cut.push(ODD, self.start..end);
                }
                step = ODD;
            }
            (at, *self.cursor) = (end, Cursor { step, state });
        }
    }

    /// Adds tokens for as long as each step has the same successor as last time, and returns where they end.
    #[inline(always)]
    fn follow(&mut self, simd: impl Repeats, grammar: &impl Grammar, cut: &mut Cut, mut at: usize) -> usize {
        let (text, all, mut current) = (self.text, &*self.steps, self.cursor.step);
        let mut known = &all.steps[usize::from(current)];
        let last = cut.steps.len() - 1;
        let mut count = cut.count;
        for (step, value) in cut.steps[count..last].iter_mut().zip(&mut cut.values[count..last]) {
            let guess = known.successors[0];
            known = &all.steps[usize::from(guess)];
            let start = at + known.literal.length as usize;
            if guess == ODD || !all.matches(simd, known, text, at) || !grammar.opens(text, start, known.state)
            {
                break;
            }
            let end = grammar.value_end(simd, text, start, known.state);
            if end >= text.end || end == at {
                break;
            }
            (*step, *value) = (guess, Cell::of(start..end));
            (at, current, count) = (end, guess, count + 1);
        }
        if std::mem::replace(&mut cut.count, count) != count {
            *self.cursor = Cursor { step: current, state: all.steps[usize::from(current)].state };
        }
        at
    }

    /// The step at `at` if it is a recent successor or else [`ODD`], where its literal ends, and its state.
    #[inline(always)]
    fn next_literal(
        &mut self,
        simd: impl Repeats,
        grammar: &mut impl Grammar,
        at: usize,
    ) -> (u16, usize, State) {
        let text = self.text;
        for &guess in &self.steps.steps[usize::from(self.cursor.step)].successors[1..] {
            let known = &self.steps.steps[usize::from(guess)];
            let end = at + known.literal.length as usize;
            if guess != ODD
                && self.steps.matches(simd, known, text, at)
                && grammar.opens(text, end, known.state)
            {
                return (guess, end, known.state);
            }
        }
        let (mut done, mut state) = (at, self.cursor.state);
        loop {
            let start;
            (start, state) = grammar.literal(simd, text, done, state);
            let Some(constant) =
                self.steps.constants.get_mut(&state.name).filter(|constant| constant.changes < MAX_CHANGES)
            else {
                return (ODD, start, state);
            };
            let end = grammar.value_end(simd, text, start.min(text.end), state);
            if end >= text.end || end <= done || end - at > MAX_LITERAL / 2 {
                return (ODD, start, state);
            }
            let hash = mix(0, &text.bytes[start..end]);
            constant.changes += u8::from(std::mem::replace(&mut constant.hash, hash) != hash);
            done = end;
        }
    }
}
