//! Finds the nearest match of every length, for the optimal parser.
//!
//! The positions whose next four bytes have the same hash form a binary search tree, ordered by what follows them,
//! with the latest at the root. The walk that makes a new position the root passes its closest neighbours in that
//! order, nearest in the text first. This is the match finder of LZMA.
//!
//! Each step of a walk waits for memory, so the trees of several positions are walked in turn.

use std::hint::select_unpredictable as select;
use std::ops::Range;

use super::entries::Hasher;
use super::matches::{MAX_MATCHES, Match, Matches, OVERLAP, SPAN, VERY_LONG};
use super::text::{MARGIN, Text, WIDTH};
use crate::memory::OutOfMemory;
use crate::method::lz::encoder::levels::Thoroughness;
use crate::model::table::GrowingTable;
use crate::simd::hint::prefetch;
use crate::simd::repeats::Repeats;

/// How far back the trees go. Each byte of that takes eight.
pub(super) const MAX_REACH: u32 = 8 << 20;
/// The logarithms of the two hash tables' entries.
const ROOTS_LOG: u32 = 20;
const TRIPLES_LOG: u32 = 16;
/// Three bytes from further back cost more than as literals.
const TRIPLE_REACH: u32 = 1 << 18;
/// How many trees are walked at once.
const WALKS: usize = 8;
/// Inside a long match, one position in this many is entered. The others can be found at the match's source.
const STEP: usize = 32;
/// Inside a very long one there are fewer still, or a run would take a walk every few bytes.
const SPARSE_STEP: usize = 512;
/// How much of a very long match stays in its span, for a path to choose how it starts.
const LEAD: usize = 512;

/// All tables hold positions. Zero is before the first, and so stands for none.
pub(super) struct Trees {
    roots: GrowingTable<u32>,
    /// The latest position of each three bytes.
    triples: GrowingTable<u32>,
    /// By position: the subtrees that sort before it and after it.
    children: GrowingTable<[u32; 2]>,
    reach: u32,
}

impl Trees {
    pub(super) fn new(window: u32) -> Trees {
        let table = |log: u32| GrowingTable::new(4 << log, 0);
        let children = GrowingTable::new(8 * Trees::nodes(window) as usize, [0; 2]);
        Trees {
            roots: table(ROOTS_LOG),
            triples: table(TRIPLES_LOG),
            children,
            reach: window.min(Trees::nodes(window) - SPAN as u32),
        }
    }

    fn nodes(window: u32) -> u32 {
        (window + 1).min(MAX_REACH).next_power_of_two()
    }

    /// The most bytes that its tables take. The largest is moved once when a sixteenth of it is full.
    pub(super) fn size(window: u32) -> u64 {
        (4 << ROOTS_LOG) + (4 << TRIPLES_LOG) + u64::from(Trees::nodes(window)) * 17 / 2
    }

    pub(super) fn reserve(&mut self, scale: u32, total: u64) -> Result<(), OutOfMemory> {
        self.roots.reserve(1 << scale)?;
        self.triples.reserve(1 << scale)?;
        self.children.reserve(total + MARGIN as u64)
    }

    pub(super) fn reset(&mut self, scale: u32) {
        self.roots.refill(1 << scale);
        self.triples.refill(1 << scale);
        self.children.rewind(None);
    }

    /// Enters the positions of `span` and lists their matches. Of the inside of a long match it enters only some.
    /// Returns where the span ends, which is soon after the start of a [`VERY_LONG`] match if it has one.
    #[inline(always)]
    pub(super) fn search(
        &mut self,
        simd: impl Repeats,
        text: Text,
        mut span: Range<usize>,
        how: Thoroughness,
        matches: &mut Matches,
    ) -> usize {
        self.children.extend(text.total() + MARGIN as u64);
        matches.clear(span.len());
        let (mut walks, mut busy) = ([Walk::default(); WALKS], 0);
        let mut next = span.start;
        let mut long_end = span.start;
        loop {
            while busy < WALKS && next < span.end {
                if next + OVERLAP / 2 < long_end && !next.is_multiple_of(STEP) {
                    next = next.next_multiple_of(STEP).min(long_end - OVERLAP / 2);
                    continue;
                }
                let root = slot(4, &self.roots, text, next);
                if walks[..busy].iter().any(|walk| walk.root == root) {
                    break;
                }
                self.start(simd, text, next, root, how, &mut walks[busy]);
                (next, busy) = (next + 1, busy + 1);
            }
            if busy == 0 {
                return span.end;
            }
            let mut done = 0u32;
            for (number, walk) in walks[..busy].iter_mut().enumerate() {
                done |= u32::from(!self.step(simd, text, walk)) << number;
            }
            while done != 0 {
                let number = done.ilog2() as usize;
                let walk = &mut walks[number];
                self.finish(walk);
                let (at, found) = (walk.at, &mut walk.found[..walk.count]);
                if let Some(last) = found.last_mut().filter(|last| last.length as usize == how.enough) {
                    let limit = if at < long_end { (at + how.enough).max(long_end) } else { span.end };
                    let end = text.extend(simd, at, last.offset, limit.min(span.end));
                    last.length = (end - at) as u32;
                    long_end = long_end.max(end);
                    if end - at >= VERY_LONG {
                        // No position is entered twice.
                        span.end = span.end.min(next.max(at + LEAD));
                    }
                }
                matches.set(at - span.start, found);
                (done, busy) = (done ^ 1 << number, busy - 1);
                walks.copy_within(busy..=busy, number);
            }
        }
    }

    /// Enters a few positions of the inside of a very long match, so that it can be found when its source is gone.
    #[inline(always)]
    pub(super) fn pass(&mut self, simd: impl Repeats, text: Text, inside: Range<usize>, how: Thoroughness) {
        self.children.extend(text.total() + MARGIN as u64);
        let mut walk = Walk::default();
        for start in inside.clone().step_by(SPARSE_STEP) {
            // A copy of noise is found by its twins alone.
            let at = text.next_twin(simd, start..(start + SPARSE_STEP).min(inside.end) - 1);
            self.start(simd, text, at, slot(4, &self.roots, text, at), how, &mut walk);
            while self.step(simd, text, &mut walk) {}
            self.finish(&walk);
        }
    }

    /// Whether `span`, which looks like noise, is all new as far as its [twins](Text::next_twin) tell. If so, it
    /// enters just those.
    #[inline(always)]
    pub(super) fn pass_if_new(&mut self, simd: impl Repeats, text: Text, span: Range<usize>) -> bool {
        let mut entries = Vec::with_capacity(span.len() / 64);
        let mut at = text.next_twin(simd, span.clone());
        while at < span.end {
            entries.push((at, slot(4, &self.roots, text, at), 0));
            at = text.next_twin(simd, at + 1..span.end);
        }
        for (at, root, old) in &mut entries {
            *old = std::mem::replace(self.roots.at_mut(*root), text.position(*at));
        }
        let seen = |&(at, _, old): &(usize, usize, u32)| {
            let offset = text.position(at).wrapping_sub(old);
            (1..=text.reach(at)).contains(&offset) && text.glance(simd, at, offset) >= 6
        };
        let new = !entries.iter().any(seen);
        entries.iter().rev().filter(|_| !new).for_each(|&(_, root, old)| *self.roots.at_mut(root) = old);
        new
    }

    /// Makes `at` the root of its tree, with the old one still to be split beneath it.
    #[inline(always)]
    fn start(
        &mut self,
        simd: impl Repeats,
        text: Text,
        at: usize,
        root: usize,
        how: Thoroughness,
        walk: &mut Walk,
    ) {
        self.roots.prefetch(slot(4, &self.roots, text, at + 8));
        self.triples.prefetch(slot(3, &self.triples, text, at + 8));
        let (position, triple) = (text.position(at), slot(3, &self.triples, text, at));
        let node = 2 * self.children.wrap(position as usize);
        (walk.at, walk.root, walk.hooks, walk.rest) = (at, root, [node, node + 1], [0; 2]);
        (walk.reach, walk.limit, walk.depth) =
            (text.reach(at).min(self.reach), how.enough.min(text.end() - at), how.depth);
        (walk.count, walk.longest) = (0, 2);
        let offset = position.wrapping_sub(std::mem::replace(self.triples.at_mut(triple), position));
        if (1..=walk.reach.min(TRIPLE_REACH)).contains(&offset) {
            walk.measure(simd, text, offset);
        }
        let candidate = std::mem::replace(self.roots.at_mut(root), position);
        self.aim(text, walk, candidate);
    }

    #[inline(always)]
    fn aim(&self, text: Text, walk: &mut Walk, candidate: u32) {
        walk.candidate = candidate;
        self.children.prefetch(candidate as usize);
        prefetch(text.bytes, candidate.wrapping_sub(text.position(0)) as usize);
    }

    /// Hangs the candidate on its side and goes down to the next. Returns whether the walk goes on.
    #[inline(always)]
    fn step(&mut self, simd: impl Repeats, text: Text, walk: &mut Walk) -> bool {
        let (candidate, offset) = (walk.candidate, text.position(walk.at).wrapping_sub(walk.candidate));
        if !(1..=walk.reach).contains(&offset) {
            return false;
        }
        let (length, pair) = (walk.measure(simd, text, offset), *self.children.at(candidate as usize));
        if length == walk.limit {
            // As far as it was compared it is the same, so the new position takes its place.
            walk.rest = pair;
            return false;
        }
        let side = usize::from(text.bytes[walk.at + length - offset as usize] > text.bytes[walk.at + length]);
        self.children.all_mut().as_flattened_mut()[walk.hooks[side]] = candidate;
        walk.hooks[side] = 2 * self.children.wrap(candidate as usize) + 1 - side;
        self.aim(text, walk, select(side == 0, pair[1], pair[0]));
        walk.depth -= 1;
        walk.depth > 0 && (1..=walk.reach).contains(&text.position(walk.at).wrapping_sub(walk.candidate))
    }

    #[inline(always)]
    fn finish(&mut self, walk: &Walk) {
        let children = self.children.all_mut().as_flattened_mut();
        (children[walk.hooks[0]], children[walk.hooks[1]]) = walk.rest.into();
    }
}

#[inline(always)]
fn slot(key: u32, table: &[u32], text: Text, at: usize) -> usize {
    Hasher::new(key, table.len()).entry(text, at).0
}

/// One position's way down its tree.
#[derive(Clone, Copy, Default)]
struct Walk {
    at: usize,
    root: usize,
    candidate: u32,
    /// The longest offset, the most bytes to compare, and the steps left.
    reach: u32,
    limit: usize,
    depth: u32,
    /// Where the next candidate that sorts before this position is to hang, and the next that sorts after it.
    hooks: [usize; 2],
    /// What hangs there in the end.
    rest: [u32; 2],
    longest: usize,
    count: usize,
    found: [Match; MAX_MATCHES + 1],
}

impl Walk {
    /// The length of the match at `offset`, which is noted if it is the longest so far.
    ///
    /// The end of a block cuts comparisons short and so upsets a tree's order. So no byte is taken on trust.
    #[inline(always)]
    fn measure(&mut self, simd: impl Repeats, text: Text, offset: u32) -> usize {
        let mut length = text.glance(simd, self.at, offset);
        if length == WIDTH {
            length = text.extend(simd, self.at + WIDTH, offset, self.at + self.limit) - self.at;
        }
        let (length, full) = (length.min(self.limit), self.count == MAX_MATCHES);
        let longer = length > self.longest;
        self.found[self.count - usize::from(full & longer)] = Match { length: length as u32, offset };
        (self.count, self.longest) = (self.count + usize::from(longer & !full), self.longest.max(length));
        length
    }
}
