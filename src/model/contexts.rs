//! What a lane knows about the bytes before it, as *features*: numbers packed with small fields. A context is a
//! feature and a mask, so a level's contexts are a table and cost no branch.

use std::hint::select_unpredictable as select;

use super::matches::{History, MULTIPLIER, Match, key};
use super::table::GrowingTable;

/// The fields of each feature, from the low byte up. `c1` is the last byte, `c2` the one before it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Feature {
    /// `c1` to `c8`.
    Bytes,
    /// `c1`; hashes of this word (three bytes) and of the last (four).
    Words,
    /// `c1`; hashes of the line's punctuation (three bytes) and of the last bytes that are no digits (four).
    Shape,
    /// `c1`; what each match expects; the first one's length up to 3, and whether it exists.
    Expected,
    /// `c1`; the byte one row up; the column; the parity of the position, or in text the line's first byte.
    Row,
    /// For images of 16-bit samples: the parity, and two guesses from the samples above and to the left.
    Samples,
    /// `c1`; the last bytes that followed `c1` (three) and `c2 c1` (four).
    Followers,
}

pub(crate) type Features = [u64; 7];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Context(pub Feature, pub u64);

/// The features that some contexts draw on. The others are neither kept up nor computed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Uses(u8);

impl Uses {
    pub(crate) const fn of(contexts: &[Context]) -> Uses {
        match contexts {
            [] => Uses(0),
            [Context(feature, _), rest @ ..] => Uses(1 << *feature as u8 | Uses::of(rest).0),
        }
    }

    #[inline(always)]
    pub(crate) fn has(self, feature: Feature) -> bool {
        self.0 & 1 << feature as u8 != 0
    }
}

impl Context {
    /// The hash for the high nibble; `number` keeps a level's contexts apart.
    #[inline(always)]
    pub(crate) fn hash(self, features: &Features, number: usize) -> u64 {
        let spread = (features[self.0 as usize] & self.1).wrapping_mul(MULTIPLIER);
        (spread.rotate_left(32) ^ (number as u64 + 1)).wrapping_mul(MULTIPLIER)
    }
}

/// The text just before a position.
#[derive(Clone, Copy, Default)]
pub(crate) struct Recent {
    /// The last eight bytes, the latest lowest, and the four before them.
    pub bytes: (u64, u32),
    /// A hash of the letters so far, or zero between words.
    word: u32,
    last_word: u32,
    punctuation: u32,
    skeleton: u32,
    column: u32,
    last_line: u32,
    first: u8,
}

#[inline(always)]
fn mix(hash: u32, byte: u8) -> u32 {
    (hash ^ u32::from(byte)).wrapping_mul(0x2f0b_4c47).rotate_left(15)
}

impl Recent {
    /// Takes a byte.
    #[inline(always)]
    pub(crate) fn push(&mut self, byte: u8, uses: Uses) {
        self.bytes = (self.bytes.0 << 8 | u64::from(byte), self.bytes.1 << 8 | (self.bytes.0 >> 56) as u32);
        let letter = byte.is_ascii_alphabetic() | !byte.is_ascii();
        if uses.has(Feature::Words) {
            let folded = select(byte.is_ascii(), byte | 32, byte);
            self.last_word = select(!letter & (self.word != 0), self.word, self.last_word);
            self.word = select(letter, mix(self.word, folded), 0);
        }
        if uses.has(Feature::Shape) {
            let digit = byte.is_ascii_digit();
            self.skeleton = select(digit, self.skeleton, self.skeleton << 4 ^ u32::from(byte));
            self.punctuation = select(letter | digit, self.punctuation, mix(self.punctuation, byte));
        }
        if uses.has(Feature::Shape) || uses.has(Feature::Row) || uses.has(Feature::Samples) {
            self.first = select(self.column == 0, byte, self.first);
            self.column = self.column.wrapping_add(1);
            if byte == b'\n' {
                (self.last_line, self.column, self.punctuation) = (self.column, 0, 0);
            }
        }
    }

    /// The features in use at `position`. `row` is the length of a record or of an image's row, or zero
    /// for text, whose rows are its lines.
    #[inline(always)]
    pub(crate) fn features(&self, uses: Uses, around: Around<'_>) -> Features {
        let Around { history, followers, matches, position, row } = around;
        let [c1, c2, ..] = self.bytes.0.to_le_bytes();
        let fields =
            |bytes: [u8; 5]| bytes.iter().rev().fold(0, |packed, &byte| packed << 8 | u64::from(byte));
        let hashes = |a: u32, b: u32| u64::from(c1) | u64::from(a & 0xff_ffff) << 8 | u64::from(b) << 32;

        let mut features = [0; 7];
        features[Feature::Bytes as usize] = self.bytes.0;
        features[Feature::Words as usize] = hashes(self.word, self.last_word);
        features[Feature::Shape as usize] = hashes(self.punctuation, self.skeleton);
        if uses.has(Feature::Expected) {
            let expected = |found: &Match| if found.source == 0 { 0 } else { found.expected };
            let [first, second] = matches;
            let (length, exists) = (first.length.min(3) as u8, u8::from(first.source != 0));
            features[Feature::Expected as usize] =
                fields([c1, expected(first), expected(second), length, exists]);
        }
        if uses.has(Feature::Row) || uses.has(Feature::Samples) {
            let parity = position as u8 & 1;
            let (up, column, kind) = match position.checked_rem(row) {
                Some(column) => (row, column, parity),
                None => (self.last_line, self.column.min(255), self.first),
            };
            let [above, corner] =
                [0, 2].map(|left| history.byte(position.wrapping_sub(up).wrapping_sub(left)));
            let gradient = above.wrapping_add(c2).wrapping_sub(corner);
            features[Feature::Row as usize] = fields([c1, above, column as u8, kind, 0]);
            features[Feature::Samples as usize] = fields([parity, gradient, above.midpoint(c2), 0, 0]);
        }
        if uses.has(Feature::Followers) {
            let [one, two] = self.follower_keys().map(|key| *followers.at(key));
            features[Feature::Followers as usize] = hashes(one, two);
        }
        features
    }

    /// Where the followers of the last byte and of the last two are kept.
    #[inline(always)]
    pub(crate) fn follower_keys(&self) -> [usize; 2] {
        [1, 2].map(|order| key(self.bytes, order) as usize)
    }

    pub(crate) fn column(&self) -> u32 {
        self.column
    }
}

/// What features draw on besides the recent bytes.
#[derive(Clone, Copy)]
pub(crate) struct Around<'a> {
    pub history: &'a History,
    pub followers: &'a GrowingTable<u32>,
    pub matches: &'a [Match; 2],
    pub position: u32,
    pub row: u32,
}
