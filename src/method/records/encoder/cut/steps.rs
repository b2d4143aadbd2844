//! The steps that the cutter has met, and what it knows of each.

use super::grammar::{MAX_LITERAL, State, Text};
use super::hash::{Map, mix};
use crate::method::records::{Cell, MAX_COLUMNS, MAX_STEPS, SLACK};
use crate::simd::repeats::Repeats;
use crate::simd::slices::array;

/// The step without a literal, whose column takes all that fits no other.
pub(super) const ODD: u16 = 0;
/// A constant is a column again once it has changed so often, since each change makes new steps.
pub(super) const MAX_CHANGES: u8 = 8;
/// The successors that are tried before the grammar is asked.
const TRIES: usize = 4;

#[derive(Clone, Copy)]
pub(super) struct Step {
    /// In [`Steps::literals`].
    pub literal: Cell,
    pub state: State,
    /// The latest first, and then [`ODD`].
    pub successors: [u16; TRIES],
}

/// The steps and columns so far, each numbered in the order of its first use.
pub(in crate::method::records) struct Steps {
    pub(super) steps: Vec<Step>,
    pub column_of: Vec<u16>,
    /// With [`SLACK`].
    literals: Vec<u8>,
    /// By the hash of a literal and its state.
    known: Map<u32, u16>,
    /// By name.
    columns: Map<u32, u16>,
    pub(super) constants: Map<u32, Constant>,
    /// By column.
    names: Vec<u32>,
}

/// A column that has had one value only. Its values are taken into the literals, where they cost no time.
#[derive(Default)]
pub(super) struct Constant {
    /// Of its last value.
    pub hash: u32,
    pub changes: u8,
}

impl Steps {
    pub(super) fn new() -> Steps {
        let odd = Step { literal: Cell::default(), state: State::default(), successors: [ODD; TRIES] };
        Steps {
            steps: vec![odd],
            column_of: vec![0],
            literals: vec![0; SLACK],
            known: Map::default(),
            columns: Map::default(),
            constants: Map::default(),
            names: vec![0],
        }
    }

    pub(in crate::method::records) fn literal(&self, step: usize) -> &[u8] {
        &self.literals[self.steps[step].literal.range()]
    }

    pub(in crate::method::records) fn columns(&self) -> usize {
        self.columns.len() + 1
    }

    pub(in crate::method::records) fn literal_bytes(&self) -> usize {
        self.literals.len() - SLACK
    }

    pub(in crate::method::records) fn is_full(&self) -> bool {
        self.steps.len() == MAX_STEPS
    }

    /// Takes the values of `columns` into the literals from now on, but for those that have been tried.
    pub(in crate::method::records) fn fold(&mut self, columns: impl Iterator<Item = usize>) {
        let before = self.constants.len();
        columns.for_each(|column| _ = self.constants.entry(self.names[column]).or_default());
        if self.constants.len() > before {
            self.steps.iter_mut().for_each(|step| step.successors = [ODD; TRIES]);
        }
    }

    /// Puts `next` first among the successors of `step`.
    #[inline(always)]
    pub(super) fn note_successor(&mut self, step: u16, next: u16) {
        // What follows an odd token depends on a state that the step does not hold.
        if step != ODD && next != ODD {
            let mut moved = next;
            for successor in &mut self.steps[usize::from(step)].successors {
                moved = std::mem::replace(successor, moved);
                if moved == next {
                    break;
                }
            }
        }
    }

    /// The step that has this literal and state, or [`ODD`] if there is no room for it.
    pub(super) fn find(&mut self, literal: &[u8], state: State) -> u16 {
        if literal.len() > MAX_LITERAL {
            return ODD;
        }
        let hash = mix(state.name ^ state.place.rotate_left(11) ^ u32::from(state.mode) << 29, literal);
        if let Some(&step) = self.known.get(&hash) {
            let is_same =
                self.steps[usize::from(step)].state == state && self.literal(step.into()) == literal;
            return if is_same { step } else { ODD };
        }
        if self.is_full() {
            return ODD;
        }
        let (step, start, columns) = (self.steps.len() as u16, self.literal_bytes(), self.columns());
        self.literals.splice(start..start, literal.iter().copied());
        self.steps.push(Step {
            literal: Cell::of(start..start + literal.len()),
            state,
            successors: [ODD; TRIES],
        });
        self.column_of.push(match self.columns.get(&state.name) {
            Some(&column) => column,
            None if columns == MAX_COLUMNS => 0,
            None => {
                self.names.push(state.name);
                *self.columns.entry(state.name).or_insert(columns as u16)
            }
        });
        self.known.insert(hash, step);
        step
    }

    /// Whether the literal of `step` stands at `at`.
    #[inline(always)]
    pub(super) fn matches(&self, simd: impl Repeats, step: &Step, text: Text, at: usize) -> bool {
        let (start, length) = (step.literal.start as usize, step.literal.length as usize);
        if at + length >= text.end {
            return false;
        }
        let mut done = 0;
        loop {
            let same =
                simd.equal(array(text.bytes, at + done), array(&self.literals, start + done)).trailing_ones();
            done += same as usize;
            if done >= length || same < 32 {
                return done >= length;
            }
        }
    }
}
