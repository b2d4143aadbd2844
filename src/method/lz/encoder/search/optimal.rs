//! The slow levels: all the matches of a span from the [`Trees`], and then the cheapest [path](super::path).
//!
//! What is cheapest depends on the codes, and they on what is chosen. So each span is priced by the choices just
//! before it, and at the highest level parsed again at the prices that its own choices give.

use std::ops::Range;

use super::matches::{Matches, OVERLAP, SPAN, VERY_LONG};
use super::parse::{Parse, Parser};
use super::path::{Graph, Problem};
use super::prices::Prices;
use super::text::Text;
use super::tree::Trees;
use crate::memory::OutOfMemory;
use crate::method::lz::alphabet::{RECENT, Sequence};
use crate::method::lz::encoder::counts::Counts;
use crate::method::lz::encoder::levels::Thoroughness;
use crate::method::noise::has_flat_windows;
use crate::simd::repeats::Repeats;
use crate::simd::{Isa, dispatch_narrow};

/// A shorter span would hardly change the prices, and is parsed once.
const MIN_REPRICED: usize = 2048;

pub(super) struct Optimal {
    how: Thoroughness,
    trees: Trees,
    matches: Matches,
    graph: Graph,
    path: Vec<Sequence>,
    counts: Counts,
    /// With how many bytes had been parsed when they were made.
    prices: Option<(Prices, u64)>,
    parsed: u64,
}

impl Optimal {
    pub(super) fn new(how: Thoroughness, window: u32) -> Optimal {
        let (trees, (matches, graph, path)) = (Trees::new(window), Default::default());
        Optimal { how, trees, matches, graph, path, counts: Counts::NONE, prices: None, parsed: 0 }
    }

    /// The most bytes that it takes.
    pub(super) fn size(window: u32) -> u64 {
        Trees::size(window) + 2 * (Matches::SIZE + Graph::SIZE) as u64
    }

    /// Takes the match at the last offset that `range` starts with, if that is very long. Returns where the rest
    /// of the range starts, which is never empty.
    #[inline(always)]
    fn pass_long_match(
        &mut self,
        simd: impl Repeats,
        text: Text,
        range: Range<usize>,
        parse: &mut Parse,
    ) -> usize {
        let offset = parse.recent[RECENT - 1];
        if offset > text.reach(range.start) {
            return range.start;
        }
        let end = text.extend(simd, range.start, offset, range.end);
        if end < range.start + VERY_LONG {
            return range.start;
        }
        let inside = range.start..end - OVERLAP;
        self.trees.pass(simd, text, inside.clone(), self.how);
        parse.push(inside.clone(), offset);
        inside.end
    }

    /// Returns where it has stopped, which is before the end of `span` if it has come to a very long match.
    fn parse_span(&mut self, isa: Isa, text: Text, mut span: Range<usize>, parse: &mut Parse) -> usize {
        span.end = dispatch_narrow!(isa, simd => {
            self.trees.search(simd, text, span.clone(), self.how, &mut self.matches)
        });
        let (run, parsed) = ((span.start - parse.anchor) as u32, self.parsed);
        let problem = Problem {
            text,
            span: span.clone(),
            matches: &self.matches,
            run,
            recent: parse.recent,
            how: self.how,
        };
        self.parsed += span.len() as u64;
        // The first prices are only a guess, which takes a few passes to correct.
        let passes = if span.len() < MIN_REPRICED {
            1
        } else {
            self.how.passes + 2 * usize::from(parsed < MIN_REPRICED as u64)
        };
        // Making prices takes longer than parsing a message, so they are kept until enough has changed.
        self.prices.take_if(|(_, made)| parsed - *made > (parsed / 4).min(4096));
        self.prices.get_or_insert_with(|| (Prices::new(&self.counts), parsed));
        if parsed / SPAN as u64 != self.parsed / SPAN as u64 {
            self.counts.halve();
        }
        let before = (passes > 1).then(|| self.counts.clone());
        for pass in 0..passes {
            if let Some(before) = before.as_ref().filter(|_| pass > 0) {
                self.prices = Some((Prices::new(&self.counts), parsed));
                self.counts.clone_from(before);
            }
            let (prices, _) = self.prices.as_ref().expect("they have just been made");
            dispatch_narrow!(isa, simd => self.graph.find_path(simd, &problem, prices, &mut self.path));
            self.counts.add(text.bytes, span.start, parse.recent, &self.path);
        }

        parse.append(span.start, &self.path);
        span.end
    }
}

impl Parser for Optimal {
    fn reserve(&mut self, scale: u32, total: u64) -> Result<(), OutOfMemory> {
        let span = total.next_power_of_two().min(SPAN as u64) as usize;
        self.matches.reserve(span)?;
        self.graph.reserve(span)?;
        self.trees.reserve(scale, total)
    }

    fn reset(&mut self, scale: u32) {
        self.trees.reset(scale);
        (self.counts, self.prices, self.parsed) = (Counts::guess(), None, 0);
    }

    fn parse(&mut self, isa: Isa, text: Text, range: Range<usize>, parse: &mut Parse) {
        let mut start = range.start;
        while start < range.end {
            start = dispatch_narrow!(isa, simd => self.pass_long_match(simd, text, start..range.end, parse));
            let span = start..range.end.min(start + SPAN);
            let flat = span.len() >= SPAN / 4 && has_flat_windows(&text.bytes[span.clone()], 16);
            let passed =
                flat && dispatch_narrow!(isa, simd => self.trees.pass_if_new(simd, text, span.clone()));
            start = if passed { span.end } else { self.parse_span(isa, text, span, parse) };
        }
    }
}
