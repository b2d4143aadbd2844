//! `records.md`, "Steps".

use std::collections::BTreeMap;

use super::integers::{IntegerModel, K, Wire};
use super::range::NibbleModel;
use super::{Failure, require};

#[derive(Clone, Copy)]
struct Guess {
    next: usize,
    chance: u32,
    uses: u32,
}

impl Guess {
    fn of(next: usize) -> Self {
        Self { next, chance: 4096, uses: 0 }
    }

    fn wrong(&mut self, wire: &mut Wire) -> bool {
        let result = wire.0.flag(None, (self.chance / 2).max(1));
        if result || self.chance > 0 {
            let shift = (self.uses + 2).ilog2();
            self.uses = (self.uses + 1).min(62);
            if result {
                self.chance += (65535 - self.chance) >> shift;
            } else {
                self.chance -= self.chance.div_ceil(1 << shift);
            }
        }
        result
    }
}

struct Step {
    guess: Option<Guess>,
    /// Empty unless it is a fork.
    successors: Vec<usize>,
    choices: [NibbleModel; 2],
    streak: u64,
}

impl Step {
    fn new() -> Self {
        Self { guess: None, successors: Vec::new(), choices: [NibbleModel::fresh(); 2], streak: 0 }
    }
}

struct Slot {
    owner: usize,
    guess: Guess,
}

pub struct Steps {
    steps: Vec<Step>,
    current: usize,
    turns: u32,
    /// Those that have an owner.
    slots: BTreeMap<u64, Slot>,
    further: NibbleModel,
    strangers: IntegerModel,
}

impl Steps {
    pub fn fresh() -> Self {
        Self {
            steps: vec![Step::new()],
            current: 0,
            turns: 0,
            slots: BTreeMap::new(),
            further: NibbleModel::fresh(),
            strangers: IntegerModel::default(),
        }
    }

    pub fn count(&self) -> usize {
        self.steps.len()
    }

    /// The next token's step.
    pub fn next(&mut self, wire: &mut Wire) -> Result<usize, Failure> {
        let s = &self.steps[self.current];
        let steady = s.successors.is_empty() || s.streak >= 32;
        let guess = match s.guess {
            None => Guess::of(self.stranger(wire)?),
            Some(mut guess) => {
                if !steady || guess.wrong(wire) {
                    guess.next = self.turn(wire, steady, guess.next)?;
                }
                guess
            }
        };
        self.steps[self.current].guess = Some(guess);
        self.current = guess.next;
        Ok(guess.next)
    }

    /// For a step that is not steady, or whose guess of `last` is wrong.
    fn turn(&mut self, wire: &mut Wire, steady: bool, last: usize) -> Result<usize, Failure> {
        let next = if self.steps[self.current].successors.is_empty() {
            let next = self.stranger(wire)?;
            self.steps[self.current].successors = vec![last, next];
            next
        } else if steady {
            self.choice(wire, last)?
        } else {
            self.by_slot(wire, last)?
        };
        let s = &mut self.steps[self.current];
        if next == last {
            s.streak += 1;
        } else {
            s.streak = 0;
            self.turns = (self.turns << 16) + next as u32;
        }
        Ok(next)
    }

    fn by_slot(&mut self, wire: &mut Wire, last: usize) -> Result<usize, Failure> {
        let context =
            (u64::from(self.turns) << 32) + (self.steps[self.current].streak << 16) + self.current as u64;
        let index = context.wrapping_mul(K) >> 51;
        let slot = self.slots.get(&index).filter(|slot| slot.owner == self.current);
        let mut guess = slot.map_or(Guess::of(last), |slot| slot.guess);
        let mut next = guess.next;
        if guess.wrong(wire) {
            next = self.choice(wire, next)?;
            if guess.chance >= 32768 {
                guess = Guess { next, chance: 32768, ..guess };
            }
        }
        self.slots.insert(index, Slot { owner: self.current, guess });
        Ok(next)
    }

    fn stranger(&mut self, wire: &mut Wire) -> Result<usize, Failure> {
        let next = self.steps.len() - wire.at_most(&mut self.strangers, self.steps.len())?;
        if next == self.steps.len() {
            self.steps.push(Step::new());
        }
        require(self.steps.len() <= 8192)?;
        Ok(next)
    }

    fn choice(&mut self, wire: &mut Wire, missed: usize) -> Result<usize, Failure> {
        let s = &mut self.steps[self.current];
        let mut index = wire.nibble(&mut s.choices[usize::from(missed == s.successors[0])])?;
        if index == 15 {
            let next = self.stranger(wire)?;
            let successors = &mut self.steps[self.current].successors;
            if successors.len() < 32 {
                successors.push(next);
            }
            return Ok(next);
        }
        let mut more = index;
        while more == 14 && index < s.successors.len() {
            more = wire.nibble(&mut self.further)?;
            index += more;
        }
        s.successors.get(index).copied().ok_or(Failure::Corrupt)
    }
}
