//! The last step of decoding repeats: for each sequence, append some literals and then a copy of earlier output.
//!
//! Sequences go in batches. First the source of each match in a batch is [planned](super::plan), in vectors. The
//! loop that copies then has little left to do, and can ask for each source long before it needs it. Most runs and
//! matches are short, so each is copied as one vector whatever its length, and the next overwrites the excess.

use super::Repeats;
use super::plan::{AHEAD, BATCH, Plan};
use crate::simd::bytes::Ahead;
use crate::simd::fields::total;
use crate::simd::hint::{prefetch_address, prefetch_outer};
use crate::simd::{Isa, dispatch_narrow};

/// What a wide copy may read or overwrite past the end of its bytes.
pub(crate) const SLACK: usize = 64;
/// A length of this or more stands in a list of its own.
pub(crate) const LONG: u8 = 255;

/// A length for each sequence.
#[derive(Clone, Copy)]
pub(crate) struct Lengths<'a> {
    pub(super) short: &'a [u8],
    pub(super) long: &'a [u32],
    sum: u64,
}

impl<'a> Lengths<'a> {
    /// `long` has the true value of each [`LONG`] in `short`, and none below that.
    #[inline(always)]
    pub(crate) fn new(short: &'a [u8], long: &'a [u32]) -> Lengths<'a> {
        let excess =
            |&length: &u32| length.checked_sub(LONG.into()).map(u64::from).expect("a long length is long");
        Lengths { short, long, sum: total(short) as u64 + long.iter().map(excess).sum::<u64>() }
    }

    pub(crate) fn sum(&self) -> u64 {
        self.sum
    }
}

/// The length that `short` stands for, which may be the first of `long`.
#[inline(always)]
pub(super) fn resolve(short: usize, long: &mut &[u32]) -> usize {
    if short < LONG.into() {
        short
    } else {
        *long.split_off_first().expect("a long length is listed") as usize
    }
}

/// The sequences of a chunk.
#[derive(Clone, Copy)]
pub(crate) struct Script<'a> {
    /// With [`SLACK`].
    pub literals: &'a [u8],
    /// Whether each literal is to be added to the byte that lies the last offset before it.
    pub differences: bool,
    pub runs: Lengths<'a>,
    pub matches: Lengths<'a>,
    /// A sequence moves on to the next offset if the top bit of its byte is set, and else keeps the last one.
    pub moves: &'a [u8],
    /// The last offset so far, and then the new ones.
    pub offsets: &'a [u32],
}

/// A buffer that is filled from the front, lap after lap.
///
/// Each lap starts at [`SLACK`], behind a copy of the last lap's last bytes. So a short match never has to be
/// put together from both ends of the buffer.
pub(crate) struct Laps<'a> {
    pub bytes: &'a mut [u8],
    /// Where the next byte goes.
    pub at: usize,
    /// The length of the last lap, or zero during the first.
    pub last: usize,
}

/// An offset is zero, or longer than what the buffer holds.
pub(crate) struct BadOffset;

/// Appends all that `script` says, and meanwhile fetches as much of `next`, where that will be copied to.
///
/// Panics unless the buffer has room and slack, and the script has the literals and offsets that it asks for.
pub(crate) fn run(isa: Isa, script: &Script, laps: Laps, next: Ahead) -> Result<(), BadOffset> {
    let Script { literals, runs, matches, moves, .. } = script;
    assert!(laps.at.max(laps.last) <= laps.bytes.len() && laps.bytes.len() <= i32::MAX as usize);
    assert!(SLACK <= laps.at && runs.sum + matches.sum + (laps.at + SLACK) as u64 <= laps.bytes.len() as u64);
    assert!(laps.last + SLACK <= laps.bytes.len());
    assert!(runs.sum + SLACK as u64 <= literals.len() as u64);
    assert!(runs.short.len() == moves.len() && matches.short.len() == moves.len());
    let mut copier = Copier {
        script: *script,
        next: next.start().unwrap_or(laps.bytes[laps.at..].as_ptr()).wrapping_sub(laps.at),
        laps,
    };
    let mut plan = Plan::new(script);
    dispatch_narrow!(isa, simd => {
        for start in (0..moves.len()).step_by(BATCH) {
            let count = BATCH.min(moves.len() - start);
            plan.make(simd, start, count, &copier.laps)?;
            // SAFETY: the script and the buffer have passed the assertions above, and the plan is made.
            unsafe {
                if script.differences {
                    copier.copy::<true>(simd, start, count, &plan);
                } else {
                    copier.copy::<false>(simd, start, count, &plan);
                }
            }
        }
        Ok(())
    })
}

/// Where in the buffer a place is that may be before this lap's start.
#[inline(always)]
pub(super) fn unwrap(place: i32, last_lap: usize) -> i32 {
    place.wrapping_add(place >> 31 & last_lap as i32)
}

/// Its script is what is left of the long lengths and of the literals.
struct Copier<'a> {
    script: Script<'a>,
    laps: Laps<'a>,
    /// With a place in the buffer added, the memory that its byte will be copied to. It is never dereferenced.
    next: *const u8,
}

impl Copier<'_> {
    /// # Safety
    ///
    /// The script and the buffer pass the assertions in [`run`], and `plan` was made for these sequences.
    #[inline(always)]
    unsafe fn copy<const DIFFERENCES: bool>(
        &mut self,
        simd: impl Repeats,
        start: usize,
        count: usize,
        plan: &Plan,
    ) {
        let (buffer, last, next) = (self.laps.bytes.as_mut_ptr(), self.laps.last, self.next);
        let (runs, matches) =
            (&self.script.runs.short[start..][..count], &self.script.matches.short[start..][..count]);
        let (mut at, literals) = (self.laps.at, self.script.literals.as_ptr());
        let mut literal = literals;
        plan.sources[..AHEAD.min(count)]
            .iter()
            .for_each(|&source| prefetch_address(buffer.wrapping_offset(source as isize)));
        // SAFETY: the lengths add up to no more than the literals and the buffer hold with `SLACK` to spare, and
        // no copy goes further than that past its bytes. Every offset is at least 1 and reaches back no further
        // than the buffer's start or one lap, so a source is before `at`, or `SLACK` before the last lap's end.
        unsafe {
            for i in 0..count.min(BATCH) {
                prefetch_address(buffer.wrapping_offset(plan.sources[i + AHEAD] as isize));
                prefetch_outer(next.wrapping_add(at));
                let (mut run, length) = (usize::from(runs[i]), usize::from(matches[i]));
                if DIFFERENCES {
                    run = resolve(run, &mut self.script.runs.long);
                    let (offset, mut done) = (plan.offsets[i] as usize, 0);
                    loop {
                        let base = buffer.add(unwrap((at + done) as i32 - offset as i32, last) as usize);
                        let (bases, differences) = (load::<16>(base), load::<16>(literal.add(done)));
                        store(
                            buffer.add(at + done),
                            std::array::from_fn::<_, 16, _>(|i| bases[i].wrapping_add(differences[i])),
                        );
                        done += offset.min(16);
                        if done >= run {
                            break;
                        }
                    }
                } else {
                    store(buffer.add(at), load::<16>(literal));
                    if run > 16 {
                        run = resolve(run, &mut self.script.runs.long);
                        copy_apart(literal.add(16), buffer.add(at + 16), run - 16);
                    }
                }
                (at, literal) = (at + run, literal.add(run));

                let (source, offset) = (plan.sources[i] as usize, plan.offsets[i + 1] as usize);
                store(buffer.add(at), load::<32>(buffer.add(source)));
                if length <= 32 && length <= offset {
                    at += length;
                    continue;
                }
                let length = resolve(length, &mut self.script.matches.long);
                if offset < 32 {
                    // A longer period is whole in the vector, and what follows it there is overwritten.
                    let bytes = load::<32>(buffer.add(at));
                    let pattern = if offset <= 16 { simd.cycle(&bytes, offset) } else { bytes };
                    (0..length)
                        .step_by(PERIODS[offset].into())
                        .for_each(|done| store(buffer.add(at + done), pattern));
                } else if source < at || source + length <= last {
                    copy_apart(buffer.add(source + 32), buffer.add(at + 32), length - 32);
                } else {
                    // The match starts in the last lap, and goes on at the front of the buffer.
                    let part = last - source;
                    copy_apart(buffer.add(source), buffer.add(at), part);
                    copy_apart(buffer, buffer.add(at + part), length - part);
                }
                at += length;
            }
            (self.laps.at, self.script.literals) =
                (at, &self.script.literals[literal.offset_from_unsigned(literals)..]);
        }
    }
}

/// The most whole periods that fit 32 bytes, by the period.
static PERIODS: [u8; 32] = {
    let (mut steps, mut period) = ([0; 32], 1);
    while period < 32 {
        steps[period] = (32 - 32 % period) as u8;
        period += 1;
    }
    steps
};

/// # Safety
///
/// `from` has `N` bytes.
#[inline(always)]
unsafe fn load<const N: usize>(from: *const u8) -> [u8; N] {
    // SAFETY: as the caller promises.
    unsafe { from.cast::<[u8; N]>().read() }
}

/// # Safety
///
/// `to` has `N` bytes.
#[inline(always)]
unsafe fn store<const N: usize>(to: *mut u8, bytes: [u8; N]) {
    // SAFETY: as the caller promises.
    unsafe { to.cast::<[u8; N]>().write(bytes) }
}

/// Copies `length` bytes forwards, 32 at a time, and so repeats them if `from` is 32 or more before `to`.
///
/// # Safety
///
/// Both have `length` bytes, one at least, and 63 more.
#[inline(always)]
unsafe fn copy_apart(from: *const u8, to: *mut u8, length: usize) {
    let mut done = 0;
    loop {
        for half in [done, done + 32] {
            // SAFETY: `done` is below `length`.
            unsafe { store(to.add(half), load::<32>(from.add(half))) };
        }
        done += 64;
        if done >= length {
            break;
        }
    }
}
