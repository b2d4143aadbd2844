//! Logs of mixed messages. A value is a word with a digit, and its column is the word before it.
//!
//! So an id shares a column among all the messages that name it in the same way. A value that has no word before it,
//! as in the head of a line, counts on from the one before.

use super::grammar::{Grammar, State, Text};
use super::hash::mix;
use crate::method::records::scan::find;
use crate::simd::repeats::Repeats;

/// Values that follow each other further than this are a list, and share a column.
const MAX_DEPTH: u32 = 24;
/// The most bytes of a word that name a column.
const MAX_NAME: usize = 24;

/// A state's place is how many values have come since a word or a line's start.
pub(super) struct Log;

#[inline(always)]
fn is_digit(byte: u8) -> bool {
    byte.wrapping_sub(b'0') < 10
}

#[inline(always)]
fn is_letter(byte: u8) -> bool {
    (byte | 0x20).wrapping_sub(b'a') < 26
}

impl Grammar for Log {
    #[inline(always)]
    fn literal(&mut self, simd: impl Repeats, text: Text, at: usize, state: State) -> (usize, State) {
        let digit = find(simd, text.bytes, at, text.end, is_digit);
        let mut literal = &text.bytes[at..digit];
        while let [rest @ .., last] = literal
            && is_letter(*last)
        {
            literal = rest;
        }
        if let [.., before, b'-'] = *literal
            && !before.is_ascii_alphanumeric()
            && at + literal.len() == digit
        {
            literal = &literal[..literal.len() - 1];
        }
        let line_start = literal.iter().rposition(|&byte| byte == b'\n').map(|end| end + 1);
        let line = &literal[line_start.unwrap_or(0)..];
        let word_end = line.iter().rposition(|&byte| is_letter(byte)).map_or(0, |last| last + 1);
        let word_start =
            line[..word_end].iter().rposition(|&byte| !is_letter(byte)).map_or(0, |before| before + 1);
        let (depth, name) = match line_start {
            _ if word_end >= word_start + 2 => {
                (0, mix(0, &line[word_start..line.len().min(word_start + MAX_NAME)]))
            }
            Some(_) => (0, mix(1, line.trim_ascii())),
            None if state.place == MAX_DEPTH => (MAX_DEPTH, state.name),
            None => (state.place + 1, mix(state.name, line.trim_ascii())),
        };
        (at + literal.len(), State { place: depth, name, mode: 0 })
    }

    #[inline(always)]
    fn opens(&self, text: Text, at: usize, _: State) -> bool {
        // Letters or a minus may come before the digit, which only the slow way looks far for.
        let [first, second] = [text.bytes[at], text.bytes[at + 1]];
        is_digit(first) | (is_digit(second) & (is_letter(first) | (first == b'-')))
    }

    #[inline(always)]
    fn value_end(&self, simd: impl Repeats, text: Text, mut at: usize, _: State) -> usize {
        let mut is_time = false;
        loop {
            // A minus, a point and a slash stand just before the digits.
            at = find(simd, text.bytes, at, text.end, |byte| {
                !((byte.wrapping_sub(b'-') <= b'9' - b'-')
                    | is_letter(byte)
                    | (byte == b'_')
                    | (byte == b'+'))
            });
            // A colon parts an address from its port, but not hours from minutes; nor a comma seconds from their parts.
            is_time = match text.bytes[at..] {
                [b':', a, b, after, ..] => is_digit(a) && is_digit(b) && !is_digit(after),
                [b',', after, ..] => is_time && is_digit(after),
                _ => false,
            };
            if !is_time || at >= text.end {
                return at;
            }
            is_time = text.bytes[at] == b':';
            at += 1;
        }
    }
}
