//! Cuts text into tokens. Nothing here is part of the format: any tokens that spell the span will do.
//!
//! A [`grammar`] says where a literal ends and which column comes after it. That is slow, so its answers are kept as
//! steps, each with the steps that have lately followed it. Mostly the next literal is one of those, and then a
//! token takes one comparison and one search for the end of its value.

mod grammar;
mod hash;
mod json;
mod log;
mod run;
mod sniff;
mod sql;
mod steps;
mod table;
mod xml;

use crate::memory::{OutOfMemory, reserve};
use crate::method::records::SLACK;
use crate::simd::{Isa, dispatch_narrow};
use grammar::Text;
pub(super) use run::Cut;
use run::{Cursor, Run};
pub(in crate::method) use sniff::Syntax;
use steps::{ODD, Steps};

/// The most of an unfinished token that is kept, to be finished by the next span.
const MAX_CARRIED: usize = 4096;

enum AnyGrammar {
    Table(table::Table),
    Sql(sql::Sql),
    Json(json::Json),
    Xml(xml::Xml),
    Log(log::Log),
}

pub(super) struct Cutter {
    isa: Isa,
    pub syntax: Syntax,
    grammar: AnyGrammar,
    pub steps: Steps,
    cursor: Cursor,
    /// The start of a token that the last span did not finish.
    carried: Vec<u8>,
}

impl Cutter {
    pub(super) fn new(syntax: Syntax, isa: Isa) -> Cutter {
        let grammar = match syntax {
            Syntax::Table(delimiter) => AnyGrammar::Table(table::Table { delimiter }),
            Syntax::Sql => AnyGrammar::Sql(sql::Sql),
            Syntax::Json => AnyGrammar::Json(json::Json::default()),
            Syntax::Xml => AnyGrammar::Xml(xml::Xml::default()),
            Syntax::Log => AnyGrammar::Log(log::Log),
        };
        Cutter { isa, syntax, grammar, steps: Steps::new(), cursor: Cursor::default(), carried: Vec::new() }
    }

    /// Allocates `text` for spans of up to `length` bytes.
    pub(super) fn reserve(text: &mut Vec<u8>, length: usize) -> Result<(), OutOfMemory> {
        reserve(text, MAX_CARRIED + length + SLACK)
    }

    /// Copies `bytes` into `text`, cuts the first of them into values there, and returns how many bytes that is.
    pub(super) fn cut(&mut self, bytes: &[u8], text: &mut Vec<u8>, cut: &mut Cut) -> usize {
        text.clear();
        text.append(&mut self.carried);
        let start = text.len();
        text.extend_from_slice(bytes);
        text.extend([0; SLACK]);
        let text = Text { bytes: text, end: start + bytes.len() };
        let mut run = Run { steps: &mut self.steps, cursor: &mut self.cursor, text, start };
        let done = dispatch_narrow!(self.isa, simd => match &mut self.grammar {
            AnyGrammar::Table(grammar) => run.cut(simd, grammar, cut),
            AnyGrammar::Sql(grammar) => run.cut(simd, grammar, cut),
            AnyGrammar::Json(grammar) => run.cut(simd, grammar, cut),
            AnyGrammar::Xml(grammar) => run.cut(simd, grammar, cut),
            AnyGrammar::Log(grammar) => run.cut(simd, grammar, cut),
        });
        if cut.is_full() {
            return done - start;
        }
        if done.max(start) < text.end {
            cut.push(ODD, done.max(start)..text.end);
        }
        if text.end - done <= MAX_CARRIED {
            self.carried.extend_from_slice(&text.bytes[done..text.end]);
        }
        bytes.len()
    }
}
