//! Blocks that are handed to a thread together, since handing over a tiny one takes far longer than coding it.

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use super::PANICKED;
use crate::error::ErrorKind;
use crate::frame::codecs::{Codecs, Recipe, Side};
use crate::memory::{OutOfMemory, reserve};
use crate::options::{Progress, report};
use crate::simd::hint::discard;

/// No further block is coded until this much output has been taken. A decoder cannot tell a block's length
/// beforehand, so any block of a batch may turn out to be a full one.
const OUTPUT_MARK: usize = 64 << 10;

/// Input buffers grow in steps of this, so that they soon fit every block.
const INPUT_STEP: usize = 16 << 10;

/// What is to be done with a block.
pub(crate) trait Task: Send + Sync + 'static {
    type Codec: Side + ?Sized;

    /// The most that `input` can come to.
    fn room(&self, input: &[u8]) -> usize;

    /// Codes `input` into `output` from `start` on, and returns where it ends there. `scratch` is free to use.
    fn run(
        &self,
        codec: &mut Self::Codec,
        input: &[u8],
        output: &mut Vec<u8>,
        start: usize,
        scratch: &mut Vec<u8>,
    ) -> Result<usize, ErrorKind>;
}

/// All that it takes to code batches. There is one for each thread.
pub(super) struct Desk<T: Task> {
    codecs: Codecs<T::Codec>,
    scratch: Vec<u8>,
    /// Why the rest of the open segment cannot be coded.
    pub fault: Option<ErrorKind>,
}

impl<T: Task> Default for Desk<T> {
    fn default() -> Self {
        Desk { codecs: Codecs::default(), scratch: Vec::new(), fault: None }
    }
}

impl<T: Task> Desk<T> {
    /// The codec of the last batch, if it is sound. There must have been a batch.
    pub(super) fn codec(&mut self) -> Option<&mut T::Codec> {
        self.fault.is_none().then(|| self.codecs.current())
    }
}

struct Step<T> {
    /// For the segment that the block opens, if it does.
    recipe: Option<Recipe>,
    task: T,
    input: Range<usize>,
    output: Range<usize>,
}

/// A coded block, at `range` in `buffer`.
pub(crate) struct Output<'a> {
    pub buffer: &'a mut Vec<u8>,
    pub range: Range<usize>,
    /// Whether the buffer holds nothing else, now or later, and so may be swapped for another.
    pub is_alone: bool,
    pub input_len: usize,
}

pub(super) struct Batch<T> {
    steps: Vec<Step<T>>,
    input: Vec<u8>,
    output: Vec<u8>,
    /// How many steps have been coded, and how many of their outputs taken.
    coded: usize,
    taken: usize,
    /// What comes out in place of the first step that is not coded.
    pub fault: Option<ErrorKind>,
    progress: Progress,
}

impl<T: Task> Batch<T> {
    pub(super) fn new(progress: Progress) -> Box<Batch<T>> {
        let (steps, input, output) = Default::default();
        Box::new(Batch { steps, input, output, coded: 0, taken: 0, fault: None, progress })
    }

    pub(super) fn clear(&mut self) {
        self.steps.clear();
        self.input.clear();
        (self.coded, self.taken, self.fault) = (0, 0, None);
    }

    pub(super) fn input_len(&self) -> usize {
        self.input.len()
    }

    /// Whether its first block needs no model from an earlier batch.
    pub(super) fn opens_segment(&self) -> bool {
        self.steps.first().is_some_and(|step| step.recipe.is_some())
    }

    /// The memory that it holds.
    pub(super) fn charge(&self) -> u64 {
        (self.input.capacity() + self.output.capacity() + self.steps.capacity() * size_of::<Step<T>>()) as u64
    }

    /// Adds a block, and the `recipe` of the segment that it opens.
    #[inline]
    pub(super) fn push(&mut self, recipe: Option<Recipe>, task: T, input: &[u8]) {
        let start = self.input.len();
        match make_room(&mut self.input, (start + input.len()).next_multiple_of(INPUT_STEP)) {
            Ok(()) => self.input.extend_from_slice(input),
            Err(refusal) => self.fault = Some(refusal.into()),
        }
        self.steps.push(Step { recipe, task, input: start..self.input.len(), output: 0..0 });
    }

    /// Allocates for the output. If workers did, each would keep the freed buffers in a heap of its own.
    pub(super) fn reserve_output(&mut self) {
        let rooms = self.steps.iter().map(|step| step.task.room(&self.input[step.input.clone()]));
        let room = rooms.clone().fold(0, usize::saturating_add).min(OUTPUT_MARK + rooms.max().unwrap_or(0));
        if self.output.capacity() < room {
            self.output.clear();
        }
        if let Err(refusal) = make_room(&mut self.output, room) {
            self.fault = Some(refusal.into());
        }
    }

    /// Codes the next blocks, up to the [`OUTPUT_MARK`]. All earlier output must have been taken.
    pub(super) fn run(&mut self, desk: &mut Desk<T>) {
        if self.fault.is_none() {
            // A worker outlives a panic, in a caller's progress function say, or later segments would wait for ever.
            let outcome = panic::catch_unwind(AssertUnwindSafe(|| self.code(desk)));
            self.fault = outcome.inspect_err(|_| *desk = Desk::default()).map_or(Some(PANICKED), Result::err);
        }
        desk.fault.clone_from(&self.fault);
    }

    fn code(&mut self, desk: &mut Desk<T>) -> Result<(), ErrorKind> {
        let mut end = 0;
        while let Some(step) = self.steps.get_mut(self.coded).filter(|_| end < OUTPUT_MARK) {
            if let Some(recipe) = &step.recipe {
                desk.codecs.start_segment(recipe)?;
                desk.fault = None;
            }
            desk.fault.clone().map_or(Ok(()), Err)?;
            let input = &self.input[step.input.clone()];
            let coded = step.task.run(desk.codecs.current(), input, &mut self.output, end, &mut desk.scratch);
            report(&self.progress, input.len());
            step.output = end..coded?;
            end = step.output.end;
            self.coded += 1;
        }
        Ok(())
    }

    /// Whether [`Batch::take`] has something to give.
    pub(super) fn has_output(&self) -> bool {
        self.taken < self.coded || self.fault.is_some()
    }

    /// Whether it needs no further [`Batch::run`].
    pub(super) fn is_coded(&self) -> bool {
        self.coded == self.steps.len() || self.fault.is_some()
    }

    pub(super) fn is_spent(&self) -> bool {
        self.taken == self.steps.len()
    }

    /// The next block's output, or why there is none.
    #[inline]
    pub(super) fn take(&mut self) -> Result<Output<'_>, ErrorKind> {
        let step = &self.steps[self.taken];
        let (range, input_len) = (step.output.clone(), step.input.len());
        self.taken += 1;
        match &self.fault {
            Some(fault) if self.taken > self.coded => Err(fault.clone()),
            _ => Ok(Output {
                is_alone: range.start == 0 && self.is_spent(),
                buffer: &mut self.output,
                range,
                input_len,
            }),
        }
    }
}

/// An allocator may keep freed pages for long, where they would count against the memory limit unseen.
impl<T> Drop for Batch<T> {
    fn drop(&mut self) {
        discard(&mut self.input);
        discard(&mut self.output);
    }
}

/// [`reserve`] that leaves no pages behind if an empty buffer has to move.
#[inline]
fn make_room(buffer: &mut Vec<u8>, capacity: usize) -> Result<(), OutOfMemory> {
    if buffer.capacity() >= capacity {
        return Ok(());
    }
    if buffer.is_empty() {
        discard(buffer);
    }
    reserve(buffer, capacity)
}
