//! How a column is coded, and what both ends keep of it from span to span.

use super::link::Link;
use super::shape::{MAX_SHAPES, Shape, ShapeModel};
use super::stream::{Stream, StreamModel};
use super::wire::{IntegerModel, Wire};
use crate::coder::Malformed;
use crate::coder::range::Coder;

/// The furthest that a number's base may lie back in its own column.
pub(super) const MAX_LAG: usize = 64;

/// What a value of a dictionary is sent as. A higher number names one that was sent shortly before.
pub(super) mod reference {
    pub(crate) const PREDICTED: u64 = 0;
    pub(crate) const NEW: u64 = 1;
    /// The entry's number is in a stream of its own.
    pub(crate) const NUMBERED: u64 = 2;
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Coding {
    /// With one, only its new entries are spelt out.
    pub dictionary: Option<Prediction>,
    /// Without, values are spelt as text. With, so are those that have none of the column's shapes.
    pub numbers: Option<Numbering>,
}

/// Which entry of a dictionary a value is expected to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Prediction {
    None,
    Previous,
    /// The one that last followed the previous value.
    Successor,
    /// The one that last came with the same key.
    Keyed(Link),
}

/// What is taken off each number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Numbering {
    pub base: Base,
    /// Whether the last difference from the base is taken off too.
    pub twice: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Base {
    Constant(u64),
    /// The number so many back.
    Lag(usize),
    /// The key itself, which is another column's number.
    Beside(Link),
    /// The number that last came with the same key.
    Keyed(Link),
}

/// What both ends keep of a column.
#[derive(Default)]
pub(super) struct Column {
    pub coding: Coding,
    pub shapes: Vec<Shape>,
    /// The entry of its last value.
    pub previous: u32,
    /// Its last [`MAX_LAG`] numbers, once it has had one, and the difference of the last from its base.
    pub recent: Vec<u64>,
    pub difference: u64,
    streams: [Option<Box<StreamModel>>; Stream::COUNT],
}

impl Column {
    pub(super) fn stream(&mut self, stream: Stream) -> &mut StreamModel {
        self.streams[stream as usize].get_or_insert_default()
    }
}

/// What has been learnt of how spans describe their steps and columns.
#[derive(Default)]
pub(super) struct Headings {
    pub columns: IntegerModel,
    pub literals: IntegerModel,
    pub terminated: IntegerModel,
    pub factors: IntegerModel,
    changes: IntegerModel,
    predictions: IntegerModel,
    bases: IntegerModel,
    parameters: IntegerModel,
    shape_counts: IntegerModel,
    shapes: ShapeModel,
}

const UNKNOWN_CODING: &str = "a column of records has an unknown coding";

impl Headings {
    /// Codes the coding of the column with this `number`. It was `old` in the last span.
    pub(super) fn coding<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        number: usize,
        old: Coding,
        offered: Coding,
    ) -> Result<Coding, Malformed> {
        if wire.at_most(&mut self.changes, (offered != old).into(), 1, UNKNOWN_CODING)? == 0 {
            return Ok(old);
        }
        let dictionary = self.dictionary(wire, number, offered.dictionary)?;
        Ok(Coding { dictionary, numbers: self.numbers(wire, number, offered.numbers)? })
    }

    fn dictionary<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        number: usize,
        offered: Option<Prediction>,
    ) -> Result<Option<Prediction>, Malformed> {
        let (kind, link) = match offered {
            None => (0, Link::Step),
            Some(Prediction::None) => (1, Link::Step),
            Some(Prediction::Previous) => (2, Link::Step),
            Some(Prediction::Successor) => (3, Link::Step),
            Some(Prediction::Keyed(link)) => (4, link),
        };
        Ok(match wire.at_most(&mut self.predictions, kind, 4, UNKNOWN_CODING)? {
            0 => None,
            1 => Some(Prediction::None),
            2 => Some(Prediction::Previous),
            3 => Some(Prediction::Successor),
            _ => Some(Prediction::Keyed(self.link(wire, number, link)?)),
        })
    }

    fn numbers<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        number: usize,
        offered: Option<Numbering>,
    ) -> Result<Option<Numbering>, Malformed> {
        let (mut amount, mut link) = (0, Link::Step);
        let kind = offered.map_or(0, |Numbering { base, twice }| {
            let kind = match base {
                Base::Constant(_) => 0,
                Base::Lag(_) => 1,
                Base::Beside(_) => 2,
                Base::Keyed(_) => 3,
            };
            match base {
                Base::Constant(constant) => amount = constant,
                Base::Lag(lag) => amount = lag as u64 - 1,
                Base::Beside(other) | Base::Keyed(other) => link = other,
            }
            1 + 2 * kind + usize::from(twice)
        });
        let Some(kind) = wire.at_most(&mut self.bases, kind, 8, UNKNOWN_CODING)?.checked_sub(1) else {
            return Ok(None);
        };
        let base = match kind / 2 {
            0 => Base::Constant(wire.integer(&mut self.parameters, amount)),
            1 => Base::Lag(
                1 + wire.at_most(&mut self.parameters, amount as usize, MAX_LAG - 1, UNKNOWN_CODING)?,
            ),
            2 => Base::Beside(self.link(wire, number, link)?),
            _ => Base::Keyed(self.link(wire, number, link)?),
        };
        Ok(Some(Numbering { base, twice: kind % 2 == 1 }))
    }

    /// A link is sent as how far below this `number` its column's is.
    fn link<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        number: usize,
        offered: Link,
    ) -> Result<Link, Malformed> {
        let offered = if let Link::Column(column) = offered { number - column } else { 0 };
        let fault = "a column of records is predicted from one that does not exist";
        let distance = wire.at_most(&mut self.parameters, offered, number, fault)?;
        Ok(if distance == 0 { Link::Step } else { Link::Column(number - distance) })
    }

    /// Turns a column's `shapes` into those `offered`: some at the end are dropped, and others added.
    pub(super) fn shapes<C: Coder>(
        &mut self,
        wire: &mut Wire<C>,
        shapes: &mut Vec<Shape>,
        offered: &[Shape],
    ) -> Result<(), Malformed> {
        let fault = "a column of records has more than 15 shapes, or drops more than it has";
        let same = shapes.iter().zip(offered).take_while(|(old, new)| old == new).count();
        let kept =
            shapes.len() - wire.at_most(&mut self.shape_counts, shapes.len() - same, shapes.len(), fault)?;
        let added = wire.at_most(&mut self.shape_counts, offered.len() - same, MAX_SHAPES - kept, fault)?;
        shapes.truncate(kept);
        for index in kept..kept + added {
            let mut shape = offered.get(index).cloned().unwrap_or_default();
            shape.code(wire, &mut self.shapes)?;
            shapes.push(shape);
        }
        Ok(())
    }
}
