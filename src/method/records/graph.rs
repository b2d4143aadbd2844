//! The order of a span's steps.
//!
//! Most steps are always followed by the same one, which costs a flag of next to no bits and no time. A step that has
//! had several successors is a *fork*. Its guess is the one that came last time the recent turns were the same, which
//! follows a log through its cycle of messages.

use std::hint::select_unpredictable as select;

use super::MAX_STEPS;
use super::wire::{IntegerModel, Wire};
use crate::coder::Malformed;
use crate::coder::range::Coder;
use crate::model::matches::MULTIPLIER;
use crate::model::nibble::FRESH;
use crate::simd::words::I16x16;

const NONE: u16 = u16::MAX;
/// The logarithm of the guesses that all forks share.
const GUESSES_LOG: u32 = 13;
/// A fork is steady again once it has gone the same way so many times in a row.
const STEADY: u8 = 32;
/// The chance of a guess that is wrong half of the time.
const EVEN: u16 = 1 << 15;
/// The successors that a fork lists. Any other is named by its number each time.
const MAX_SUCCESSORS: usize = 32;
/// After a wrong guess, this nibble says that the step is not among the successors.
const STRANGER: usize = 15;
/// And this one that another nibble adds to it, for as long as that is this too.
const FURTHER: usize = 14;

/// A step that is expected, and how often that has been wrong.
#[derive(Clone, Copy)]
struct Guess {
    next: u16,
    /// In units of 2^-16.
    chance: u16,
    /// How often it has been used, up to where the chance is an average of the last 64 times.
    uses: u8,
}

impl Guess {
    const fn new(next: u16) -> Guess {
        Guess { next, chance: 1 << 12, uses: 0 }
    }

    /// Codes whether it is wrong.
    #[inline(always)]
    fn code(&mut self, coder: &mut impl Coder, offered: u16) -> bool {
        let is_wrong = coder.flag(u32::from(self.chance / 2).max(1), offered != self.next);
        if is_wrong || self.chance > 0 {
            let shift = (self.uses + 2).ilog2();
            self.uses += u8::from(self.uses < 62);
            if is_wrong {
                self.chance += !self.chance >> shift;
            } else {
                self.chance -= self.chance.div_ceil(1 << shift);
            }
        }
        is_wrong
    }
}

#[derive(Clone, Copy)]
struct Step {
    /// The successor that came last.
    guess: Guess,
    fork: u16,
    /// Whether that is the guess, as it is unless the step is new or a fork that has turned lately.
    is_steady: bool,
}

impl Step {
    const NEW: Step = Step { guess: Guess::new(NONE), fork: NONE, is_steady: false };
}

struct Fork {
    /// In the order in which they first came.
    successors: Vec<u16>,
    /// By whether the wrong guess was the first successor.
    choices: [I16x16; 2],
    /// How many times in a row it has gone the same way.
    streak: u8,
}

/// A guess of the fork that is its `owner`, after certain turns.
#[derive(Clone, Copy)]
struct Slot {
    owner: u16,
    guess: Guess,
}

pub(super) struct Graph {
    steps: Vec<Step>,
    forks: Vec<Fork>,
    slots: Vec<Slot>,
    current: u16,
    /// The last two steps that a fork went to when it did not go the way it had gone before.
    turns: u32,
    further: I16x16,
    strangers: IntegerModel,
}

impl Default for Graph {
    /// It has step 0, and stands there.
    fn default() -> Graph {
        Graph {
            steps: vec![Step::NEW],
            forks: Vec::new(),
            slots: Vec::new(),
            current: 0,
            turns: 0,
            further: FRESH,
            strangers: IntegerModel::default(),
        }
    }
}

impl Graph {
    /// The steps that have been used.
    pub(super) fn len(&self) -> usize {
        self.steps.len()
    }

    /// Codes `tokens`, which are steps, in place. Steps are numbered in the order of their first use.
    pub(super) fn code<C: Coder>(&mut self, wire: &mut Wire<C>, tokens: &mut [u16]) -> Result<(), Malformed> {
        let mut done = 0;
        loop {
            done += self.code_steady(&mut wire.coder, &mut tokens[done..]);
            let Some(token) = tokens.get_mut(done) else { return Ok(()) };
            let Step { guess, fork, is_steady } = self.steps[usize::from(self.current)];
            *token = match fork {
                NONE => self.code_new_successor(wire, *token)?,
                _ if is_steady => self.code_choice(wire, fork.into(), guess.next, *token)?,
                _ => self.code_fork(wire, fork.into(), guess.next, *token)?,
            };
            if guess.next != NONE {
                self.note_turn(*token);
            }
            self.current = *token;
            done += 1;
        }
    }

    /// Codes tokens up to a step that is not steady, or whose guess is wrong. Returns how many those are.
    #[inline(always)]
    fn code_steady<C: Coder>(&mut self, shared: &mut C, tokens: &mut [u16]) -> usize {
        if !self.steps[usize::from(self.current)].is_steady {
            return 0;
        }
        // Local copies can live in registers.
        let (mut coder, mut current, mut done) = (std::mem::take(shared), self.current, 0);
        let steps = &mut self.steps[..];
        while let Some(token) = tokens.get_mut(done) {
            let step = &mut steps[usize::from(current)];
            if !step.is_steady || step.guess.code(&mut coder, *token) {
                break;
            }
            current = step.guess.next;
            (*token, done) = (current, done + 1);
        }
        (*shared, self.current) = (coder, current);
        done
    }

    /// For a step that has had one successor at most, and now has another.
    #[cold]
    fn code_new_successor<C: Coder>(&mut self, wire: &mut Wire<C>, offered: u16) -> Result<u16, Malformed> {
        let next = self.code_stranger(wire, offered)?;
        let step = &mut self.steps[usize::from(self.current)];
        if step.guess.next == NONE {
            (step.guess.next, step.is_steady) = (next, true);
        } else {
            step.fork = self.forks.len() as u16;
            self.forks.push(Fork { successors: vec![step.guess.next, next], choices: [FRESH; 2], streak: 0 });
            self.slots.resize(1 << GUESSES_LOG, Slot { owner: NONE, guess: Guess::new(NONE) });
        }
        Ok(next)
    }

    /// For a fork that is not steady, and that went to `last` the time before.
    #[inline(always)]
    fn code_fork<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        fork: usize,
        last: u16,
        offered: u16,
    ) -> Result<u16, Malformed> {
        let streak = self.forks[fork].streak;
        let context = u64::from(self.turns) << 32 | u64::from(streak) << 16 | u64::from(self.current);
        let place = (context.wrapping_mul(MULTIPLIER) >> (64 - GUESSES_LOG)) as usize;
        let slot = &mut self.slots[place];
        if slot.owner != self.current {
            *slot = Slot { owner: self.current, guess: Guess::new(last) };
        }
        let guessed = slot.guess.next;
        if !slot.guess.code(&mut wire.coder, offered) {
            return Ok(guessed);
        }
        let next = self.code_choice(wire, fork, guessed, offered)?;
        let guess = &mut self.slots[place].guess;
        if guess.chance >= EVEN {
            (guess.next, guess.chance) = (next, EVEN);
        }
        Ok(next)
    }

    /// Notes that the current step, which is a fork, goes to `next`.
    #[inline(always)]
    fn note_turn(&mut self, next: u16) {
        let step = &mut self.steps[usize::from(self.current)];
        let streak = &mut self.forks[usize::from(step.fork)].streak;
        let has_turned = std::mem::replace(&mut step.guess.next, next) != next;
        *streak = select(has_turned, 0, streak.saturating_add(1));
        step.is_steady = *streak >= STEADY;
        self.turns = select(has_turned, self.turns << 16 | u32::from(next), self.turns);
    }

    /// Names a successor other than the `wrong` one.
    fn code_choice<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        fork: usize,
        wrong: u16,
        offered: u16,
    ) -> Result<u16, Malformed> {
        let Fork { successors, choices, .. } = &mut self.forks[fork];
        let known = if C::DECODES { None } else { successors.iter().position(|&step| step == offered) };
        let model = &mut choices[usize::from(wrong == successors[0])];
        let mut index = wire.nibble(model, known.map_or(STRANGER, |index| index.min(FURTHER)));
        if index == STRANGER {
            let next = self.code_stranger(wire, offered)?;
            let successors = &mut self.forks[fork].successors;
            successors.extend((successors.len() < MAX_SUCCESSORS).then_some(next));
            return Ok(next);
        }
        let mut more = index;
        while more == FURTHER && index < successors.len() {
            more = wire.nibble(&mut self.further, known.map_or(0, |known| (known - index).min(FURTHER)));
            index += more;
        }
        successors
            .get(index)
            .copied()
            .ok_or(Malformed("a step is followed by a successor that it has not had"))
    }

    /// Names any step by how many are newer, counting one that is new now.
    fn code_stranger<C: Coder>(&mut self, wire: &mut Wire<C>, offered: u16) -> Result<u16, Malformed> {
        let count = self.steps.len();
        let age = count.saturating_sub(offered.into());
        let age =
            wire.at_most(&mut self.strangers, age, count, "a record names a step that does not exist")?;
        if age == 0 {
            if count == MAX_STEPS {
                return Err(Malformed("records have more than 8192 steps"));
            }
            self.steps.push(Step::NEW);
        }
        Ok((count - age) as u16)
    }
}
