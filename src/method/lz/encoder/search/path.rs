//! The cheapest path through the matches of a span of text, at fixed [`Prices`].
//!
//! A *node* is a place where a match ends. Going forwards, each position knows its *origins*: the few cheapest
//! nodes before it, each with the literals since then. It offers each of its matches to the nodes further on.
//! Several origins are kept because each has its own recent offsets, and the dearer now may be the cheaper soon.

use std::ops::Range;

use super::matches::{MAX_MATCHES, Matches, OVERLAP, SPAN};
use super::prices::{Prices, UNIT};
use super::text::Text;
use crate::memory::{OutOfMemory, reserve, room};
use crate::method::lz::alphabet::{self, MIN_MATCH, RECENT, Recent, Sequence, after};
use crate::method::lz::encoder::levels::Thoroughness;
use crate::simd::repeats::Repeats;

const MAX_ORIGINS: usize = 4;
/// An origin that is this much dearer than the best will hardly catch up.
const HOPELESS: u32 = 16 * UNIT;
/// A match is offered cut short by up to this many bytes.
const MAX_CUT: usize = 64;

/// The best way found to a node: from the top bits down, its price, its match's length, the run before that, which
/// node of its position it comes from, and its *source*. So the least is the cheapest.
///
/// A source below [`RECENT`] is how many moves ago the offset was used. From there on it numbers the matches.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Arrival(u64);

const _: () = assert!(RECENT + MAX_MATCHES <= 32);

impl Arrival {
    const NONE: Arrival = Arrival(u64::MAX);

    /// For a match that starts at `at`, and has no length yet.
    #[inline(always)]
    fn new(origin: &Origin, at: usize, source: usize, price: u32) -> Arrival {
        let run = at - origin.node / 2;
        Arrival(u64::from(origin.price + price) << 38 | (run << 6 | (origin.node % 2) << 5 | source) as u64)
    }

    #[inline(always)]
    fn with_length(self, length: usize, prices: &[u32; 256]) -> Arrival {
        let price = prices[usize::from(alphabet::overflow(length as u32))];
        Arrival(self.0 + (u64::from(price) << 38 | (length as u64) << 22))
    }

    fn price(self) -> u32 {
        (self.0 >> 38) as u32
    }

    fn length(self) -> usize {
        (self.0 >> 22) as usize & 0xffff
    }

    fn run(self) -> usize {
        self.0 as usize >> 6 & 0xffff
    }

    /// The node that it comes from, given its own.
    fn origin(self, node: usize) -> usize {
        2 * (node / 2 - self.length() - self.run()) + (self.0 as usize >> 5 & 1)
    }

    fn source(self) -> usize {
        self.0 as usize & 31
    }
}

/// A node, and the literals from there to the current position.
#[derive(Clone, Copy)]
struct Origin {
    /// With the price of the run.
    price: u32,
    node: usize,
    run: u32,
    last_offset: u32,
}

/// The cheapest first, and no two with the same last offset.
struct Origins {
    all: [Origin; MAX_ORIGINS + 1],
    count: usize,
}

impl Origins {
    /// Adds `new`, and keeps the best `most`.
    #[inline(always)]
    fn add(&mut self, new: Origin, most: usize) {
        match self.all[..self.count].iter_mut().find(|origin| origin.last_offset == new.last_offset) {
            Some(twin) if twin.price < new.price => {}
            Some(twin) => *twin = new,
            None => (self.all[self.count], self.count) = (new, self.count + 1),
        }
        for mut i in 1..self.count {
            while i > 0 && self.all[i].price < self.all[i - 1].price {
                self.all.swap(i, i - 1);
                i -= 1;
            }
        }
        self.count = self.count.min(most);
        while self.all[self.count - 1].price > self.all[0].price + HOPELESS {
            self.count -= 1;
        }
    }
}

/// All that a path is found from.
pub(super) struct Problem<'a> {
    pub text: Text<'a>,
    pub span: Range<usize>,
    pub matches: &'a Matches,
    /// The literals just before the span, and the recent offsets there.
    pub run: u32,
    pub recent: Recent,
    pub how: Thoroughness,
}

/// Each position of a span has two nodes: the cheapest, and the next among the matches that can go no further.
#[derive(Default)]
pub(super) struct Graph {
    arrivals: Vec<Arrival>,
    /// By node, once it has been reached.
    recents: Vec<Recent>,
}

impl Graph {
    /// The most bytes that it takes.
    pub(super) const SIZE: usize = 2 * (SPAN + 1) * (size_of::<Arrival>() + size_of::<Recent>());

    /// Allocates for a span of `length` bytes.
    pub(super) fn reserve(&mut self, length: usize) -> Result<(), OutOfMemory> {
        reserve(&mut self.arrivals, 2 * (length + 1))?;
        reserve(&mut self.recents, 2 * (length + 1))
    }

    /// Replaces `path` with the cheapest sequences. The first run counts from the span's start.
    #[inline(always)]
    pub(super) fn find_path(
        &mut self,
        simd: impl Repeats,
        problem: &Problem,
        prices: &Prices,
        path: &mut Vec<Sequence>,
    ) {
        let Problem { text, ref span, run, recent, how, .. } = *problem;
        self.arrivals.clear();
        self.arrivals.resize(2 * (span.len() + 1), Arrival::NONE);
        room(&mut self.recents, self.arrivals.len())[0] = recent;
        let first = Origin { price: prices.run(run), node: 0, run, last_offset: recent[RECENT - 1] };
        let (mut origins, mut at) = (Origins { all: [first; MAX_ORIGINS + 1], count: 1 }, 0);
        while at < span.len() {
            let mut longest = 0;
            for (rank, origin) in origins.all[..origins.count].iter().enumerate() {
                longest = longest.max(self.offer_matches(simd, problem, prices, at, origin, rank));
            }
            if longest >= how.enough + OVERLAP {
                (at, origins.count) = (at + longest - OVERLAP, 0);
            } else {
                for origin in &mut origins.all[..origins.count] {
                    origin.price += prices.literal(text, span.start + at, origin.last_offset)
                        + prices.run(origin.run + 1);
                    origin.price -= prices.run(origin.run);
                    origin.run += 1;
                }
                at += 1;
            }
            for node in [2 * at, 2 * at + 1] {
                let Some(origin) = self.reach(node, problem.matches, prices) else { break };
                origins.add(origin, how.origins);
            }
        }
        self.trace(origins.all[0].node, path);
    }

    /// Offers the matches at `at` to the nodes where they may end, and returns the longest's length. The dearer
    /// the origin, the fewer are worth trying from it.
    #[inline(always)]
    fn offer_matches(
        &mut self,
        simd: impl Repeats,
        problem: &Problem,
        prices: &Prices,
        at: usize,
        origin: &Origin,
        rank: usize,
    ) -> usize {
        let Problem { text, ref span, matches, how, .. } = *problem;
        let (here, arrivals) = (span.start + at, self.arrivals[2 * at..].as_chunks_mut::<2>().0);
        // Each match is offered only at the lengths that no cheaper offset has reached.
        let mut known = MIN_MATCH - 1;
        let mut offer = |known: usize, source: usize, price: u32, full: usize| {
            let (start, prices) =
                (Arrival::new(origin, at, source, price), prices.lengths(origin.run, source > 0));
            let shortest = full.saturating_sub(MAX_CUT).max(known + 1);
            for (length, [cheapest, _]) in (shortest..).zip(&mut arrivals[shortest..full]) {
                *cheapest = start.with_length(length, prices).min(*cheapest);
            }
            let (new, [cheapest, next]) = (start.with_length(full, prices), arrivals[full]);
            arrivals[full] = [cheapest.min(new), next.min(cheapest.max(new))];
        };
        // Straight after a match, the same offset would only make that longer.
        let skipped = usize::from(origin.run == 0 && at > 0);
        for back in skipped..if rank == 0 { how.recent } else { 1 } {
            let offset = self.recents[origin.node][RECENT - 1 - back];
            if offset <= text.reach(here)
                && text.array::<MIN_MATCH>(here) == text.array(here - offset as usize)
            {
                let full = text.extend(simd, here, offset, span.end) - here;
                if full > known {
                    offer(known, back, prices.recent(back), full);
                    known = full;
                }
            }
        }
        for (number, found) in matches.at(at).iter().enumerate().filter(|_| 2 * rank < how.origins) {
            let full = (found.length as usize).min(span.len() - at);
            if full > known {
                offer(known, RECENT + number, prices.offset(found.offset), full);
                known = full;
            }
        }
        known
    }

    /// Settles a node that no more can be offered to, if anything was.
    #[inline(always)]
    fn reach(&mut self, node: usize, matches: &Matches, prices: &Prices) -> Option<Origin> {
        let arrival = Some(self.arrivals[node]).filter(|&arrival| arrival != Arrival::NONE)?;
        let before = self.recents[arrival.origin(node)];
        let last_offset = match arrival.source() {
            back @ ..RECENT => before[RECENT - 1 - back],
            source => matches.at(node / 2 - arrival.length())[source - RECENT].offset,
        };
        self.recents[node] = after(before, last_offset);
        Some(Origin { price: arrival.price() + prices.run(0), node, run: 0, last_offset })
    }

    /// Replaces `path` with the sequences that lead to `node`.
    fn trace(&self, mut node: usize, path: &mut Vec<Sequence>) {
        path.clear();
        while node > 0 {
            let (arrival, offset) = (self.arrivals[node], self.recents[node][RECENT - 1]);
            path.push(Sequence { run: arrival.run() as u32, length: arrival.length() as u32, offset });
            node = arrival.origin(node);
        }
        path.reverse();
    }
}
