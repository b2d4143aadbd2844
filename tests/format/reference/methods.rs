//! `mixing.md`, "The methods".

#[derive(Clone, Copy)]
pub enum Context {
    /// O1 to O6.
    O(usize),
    SkipOne,
    Word,
    WordPair,
    Punctuation,
    Skeleton,
    Expected,
    BothExpected,
    Above,
    Column,
    Gradient,
    AfterOne,
    AfterTwo,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Inputs {
    Least,
    Hints,
    Clipped,
}

#[derive(Clone, Copy)]
pub enum Expert {
    HighNibble,
    LastByte,
    Matches,
    Column,
    Classes,
}

#[derive(Clone, Copy)]
pub struct MixingMethod {
    pub contexts: &'static [Context],
    pub match_orders: &'static [usize],
    pub every: usize,
    pub inputs: Inputs,
    pub experts: &'static [Expert],
    pub lanes: usize,
    pub shortcut: u32,
    pub has_followers: bool,
}

impl MixingMethod {
    /// Method `number`, from 5 to 10.
    pub fn new(number: u8) -> Self {
        use Context::*;
        #[rustfmt::skip]
        let contexts: &[Context] = match number {
            5 => &[O(3)],
            6 => &[O(2), O(3), O(5), Above],
            7 => &[O(1), O(2), O(3), O(5), WordPair, Above, Gradient],
            8 => &[O(1), O(2), O(3), O(4), O(6), WordPair, Expected, Above, Column, Gradient, AfterOne],
            9 => &[O(1), O(2), O(3), O(4), O(6), Word, WordPair, SkipOne, Punctuation, Skeleton, Expected,
                   BothExpected, Above, Column, Gradient, AfterOne, AfterTwo],
            _ => &[O(1), O(3), Punctuation, BothExpected, Column],
        };
        let experts: &[Expert] = match number {
            8 => &[Expert::LastByte, Expert::Matches],
            9 => &[Expert::HighNibble, Expert::LastByte, Expert::Matches, Expert::Column, Expert::Classes],
            _ => &[],
        };
        let (match_orders, every, inputs, lanes, shortcut): (&[usize], _, _, _, _) = match number {
            5 => (&[5], 3, Inputs::Least, 9, 14000),
            6 => (&[7], 2, Inputs::Least, 7, 5000),
            7 => (&[12, 4], 1, Inputs::Clipped, 3, 1200),
            8 => (&[12, 4], 1, Inputs::Clipped, 2, 800),
            9 => (&[12, 4], 1, Inputs::Clipped, 1, 400),
            _ => (&[8, 3], 1, Inputs::Hints, 1, 800),
        };
        let has_followers = matches!(number, 8 | 9);
        Self { contexts, match_orders, every, inputs, experts, lanes, shortcut, has_followers }
    }
}
