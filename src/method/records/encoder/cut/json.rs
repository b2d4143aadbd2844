//! JSON, in any layout. Keys, `true`, `false` and `null` are part of the literals, and a value's column is its path.

use super::grammar::{Grammar, MAX_LITERAL, State, Text};
use super::hash::{Map, mix};
use crate::method::records::scan::find;
use crate::simd::repeats::Repeats;

// A state's mode.
const BARE: u8 = 0;
const STRING: u8 = 1;
/// The key of a map, which is data.
const KEY: u8 = 2;

// What leads to a node, where that is not a key.
const ELEMENT: u32 = 1;
const ANY_KEY: u32 = 2;

const ROOT: u32 = 0;
const MAX_NODES: usize = 1 << 14;
/// An object is a map once it has had so many keys that look like ids, or so many of any kind.
const MAX_IDS: u16 = 6;
const MAX_KEYS: u16 = 400;
/// A column is named by the end of its path, so that a tree's levels share theirs.
const NAMED_DEPTH: u32 = 8;
/// Each of these doubles the literals that there may be.
const MAX_KEYWORDS: usize = 6;

/// A path. A state's place is the number of the path that its value has.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: u32,
    /// The hashes of its last keys, four bits further up for each level.
    name: u32,
    keys: u16,
    ids: u16,
}

pub(super) struct Json {
    nodes: Vec<Node>,
    /// By parent, and by the hash of the key.
    children: Map<(u32, u32), u32>,
}

impl Default for Json {
    fn default() -> Json {
        Json { nodes: vec![Node::default()], children: Map::default() }
    }
}

impl Json {
    fn child(&mut self, parent: u32, key: u32, is_id: bool) -> u32 {
        if let Some(&child) = self.children.get(&(parent, key)) {
            return child;
        }
        let child = self.nodes.len();
        if child == MAX_NODES {
            return parent;
        }
        let node = &mut self.nodes[parent as usize];
        node.keys += 1;
        node.ids += u16::from(is_id);
        let name = (node.name << (32 / NAMED_DEPTH)) ^ mix(key, &[]);
        self.nodes.push(Node { parent, name, keys: 0, ids: 0 });
        self.children.insert((parent, key), child as u32);
        child as u32
    }

    fn state(&self, place: u32, mode: u8) -> State {
        State { place, name: self.nodes[place as usize].name ^ u32::from(mode == KEY), mode }
    }
}

/// Where the string that goes on at `at` has its closing `quote`, or else its line ends.
#[inline(always)]
pub(super) fn string_end(simd: impl Repeats, text: Text, mut at: usize, quote: u8) -> usize {
    loop {
        at = find(simd, text.bytes, at, text.end, |byte| (byte == quote) | (byte == b'\\') | (byte == b'\n'));
        if text.bytes[at] != b'\\' {
            return at;
        }
        at += 2;
    }
}

/// Whether a key is a number, or long and full of digits as a hash is.
fn is_id(key: &[u8]) -> bool {
    let digits = key.iter().filter(|byte| byte.is_ascii_digit()).count();
    digits == key.len() || (key.len() >= 8 && digits > key.len() / 3)
}

impl Grammar for Json {
    #[inline(always)]
    fn literal(&mut self, simd: impl Repeats, text: Text, start: usize, state: State) -> (usize, State) {
        let mut at = start + usize::from(state.mode != BARE && text.bytes[start] == b'"');
        let (mut place, mut keywords) = (state.place, 0);
        while at < text.end && at - start < MAX_LITERAL {
            let parent = self.nodes[place as usize].parent;
            at += match text.bytes[at..] {
                [open @ (b'{' | b'['), ..] => {
                    place = self.child(place, if open == b'[' { ELEMENT } else { ANY_KEY }, false);
                    1
                }
                [b'}' | b']', ..] => {
                    place = parent;
                    1
                }
                // A line that starts an object finds the way again after a cut or a fault.
                [b'\n', b'{', ..] => {
                    place = ROOT;
                    1
                }
                [b',' | b':' | b' ' | b'\t' | b'\r' | b'\n', ..] => 1,
                [b'"', ..] => {
                    let close = string_end(simd, text, at + 1, b'"');
                    if !matches!(text.bytes[close..], [b'"', b':', ..] | [b'"', b' ', b':', ..]) {
                        return (at + 1, self.state(place, STRING));
                    }
                    let (key, object) = (&text.bytes[at + 1..close], self.nodes[parent as usize]);
                    if object.ids >= MAX_IDS || object.keys >= MAX_KEYS {
                        let place = self.child(parent, ANY_KEY, false);
                        return (at + 1, self.state(place, KEY));
                    }
                    place = self.child(parent, mix(0, key), is_id(key));
                    close + 1 - at
                }
                [b't', b'r', b'u', b'e', ..]
                | [b'n', b'u', b'l', b'l', ..]
                | [b'f', b'a', b'l', b's', b'e', ..]
                    if keywords < MAX_KEYWORDS =>
                {
                    keywords += 1;
                    4 + usize::from(text.bytes[at] == b'f')
                }
                _ => break,
            };
        }
        (at, self.state(place, BARE))
    }

    #[inline(always)]
    fn opens(&self, text: Text, at: usize, state: State) -> bool {
        (state.mode != BARE) | text.bytes[at].is_ascii_digit() | (text.bytes[at] == b'-')
    }

    #[inline(always)]
    fn value_end(&self, simd: impl Repeats, text: Text, at: usize, state: State) -> usize {
        if state.mode != BARE {
            return string_end(simd, text, at, b'"');
        }
        // A bracket differs from its brace in one bit.
        find(simd, text.bytes, at, text.end, |byte| (byte == b',') | (byte | 0x20 == b'}') | (byte <= b' '))
    }
}
