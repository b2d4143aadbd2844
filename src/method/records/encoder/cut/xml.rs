//! XML. Tags are literals, and a value's column is the tag before it, or its attribute.
//!
//! An attribute with few values, such as a type or a language, says what its element holds. So it counts as part of
//! the tag, until it has had too many.

use super::grammar::{Grammar, MAX_LITERAL, State, Text};
use super::hash::{Map, mix};
use crate::method::records::scan::find;
use crate::simd::repeats::Repeats;

/// A state's mode, unless that is the quote which ends an attribute.
const CONTENT: u8 = 0;
const COMMENT: u8 = b'>';
/// The most values that an attribute has as part of its tag, how long they are, and how many attributes have such.
const MAX_KINDS: u16 = 40;
const MAX_KIND_LENGTH: usize = 32;
const MAX_KINDS_IN_A_TAG: usize = 2;
/// For all attributes together.
const MAX_KNOWN: usize = 1 << 12;

/// A state's place is the hash of its tag so far.
#[derive(Default)]
pub(super) struct Xml {
    /// By the hash of an attribute, how many values it has had. Also has the hash of each of those.
    kinds: Map<u32, u16>,
}

impl Xml {
    /// Whether `value` counts as part of its tag.
    fn is_kind(&mut self, attribute: u32, value: &[u8]) -> bool {
        let count = self.kinds.get(&attribute).copied().unwrap_or(0);
        let is_word = value.len() <= MAX_KIND_LENGTH && value.first().is_some_and(u8::is_ascii_alphabetic);
        if !is_word || count >= MAX_KINDS || self.kinds.len() >= MAX_KNOWN {
            return false;
        }
        if self.kinds.insert(mix(attribute, value), 0).is_none() {
            self.kinds.insert(attribute, count + 1);
        }
        true
    }
}

impl Grammar for Xml {
    #[inline(always)]
    fn literal(&mut self, simd: impl Repeats, text: Text, start: usize, state: State) -> (usize, State) {
        let mut at =
            start + usize::from(matches!(state.mode, b'"' | b'\'') && text.bytes[start] == state.mode);
        let mut tag = if state.mode == CONTENT { 0 } else { state.place };
        let mut kinds = 0;
        loop {
            if text.bytes[at..].starts_with(b"<!") {
                return (at + 2, State { place: 0, name: 0, mode: COMMENT });
            }
            let stop = find(simd, text.bytes, at, text.end, |byte| {
                (byte == b'>') | (byte == b'"') | (byte == b'\'')
            });
            let words = &text.bytes[at..stop];
            tag = mix(tag, words);
            let (mark, value) = (text.bytes[stop], stop + 1);
            if value >= text.end {
                return (text.end, state);
            }
            let is_long = value - start > MAX_LITERAL;
            if mark == b'>' {
                at = find(simd, text.bytes, value, text.end, |byte| byte > b' ');
                if text.bytes[at] != b'<' || is_long {
                    return (value, State { place: 0, name: tag, mode: CONTENT });
                }
                (tag, kinds) = (0, 0);
            } else {
                let state = State { place: tag, name: tag, mode: mark };
                let end = self.value_end(simd, text, value, state);
                let kind = &text.bytes[value..end];
                if kinds == MAX_KINDS_IN_A_TAG || is_long || !self.is_kind(mix(0, words), kind) {
                    return (value, state);
                }
                (tag, kinds, at) = (mix(tag, kind), kinds + 1, text.end.min(end + 1));
            }
        }
    }

    #[inline(always)]
    fn opens(&self, text: Text, at: usize, state: State) -> bool {
        let first = text.bytes[at];
        if state.mode == CONTENT { (first != b'<') & (first > b' ') } else { true }
    }

    #[inline(always)]
    fn value_end(&self, simd: impl Repeats, text: Text, at: usize, state: State) -> usize {
        let close = if state.mode == CONTENT { b'<' } else { state.mode };
        find(simd, text.bytes, at, text.end, |byte| (byte == close) | (byte == b'<'))
    }
}
