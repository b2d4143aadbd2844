use super::*;
use crate::coder::parts::read_part;
use crate::memory::OutOfMemory;
use crate::method::part::{PartDecoder, PartEncoder, write_span};
use crate::method::{BlockError, Codec};
use crate::samples::records::{self as samples, damaged};
use crate::samples::{Rng, noise};
use crate::simd::Isa;

/// With so few on the wire, short spans have streams in bulk too.
const CARE: Care = Care { sample: 1024, thinning: 4, links: 8, most_on_wire: 0, text_span: 1 << 10 };
/// In the order of the samples that they suit.
const SYNTAXES: [Syntax; 6] =
    [Syntax::Table(b','), Syntax::Json, Syntax::Xml, Syntax::Sql, Syntax::Table(b' '), Syntax::Log];

/// Sends text as it is.
struct Plain;

impl Codec for Plain {
    fn restart(&mut self) {}

    fn reserve(&mut self, _: usize) -> Result<(), OutOfMemory> {
        Ok(())
    }
}

impl PartEncoder for Plain {
    fn price(&mut self, bytes: &[u8], bar: usize) -> Option<usize> {
        (bytes.len() < bar).then_some(bytes.len())
    }

    fn write(&mut self, bytes: &[u8], out: &mut Vec<u8>) {
        bytes.chunks(1 << 16).for_each(|bytes| write_span(0, bytes, out));
    }

    fn pass(&mut self, _: &[u8]) {}
}

impl PartDecoder for Plain {
    fn read(&mut self, _: u8, input: &mut &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        let part = read_part(input)?;
        out.get_mut(..part.len()).ok_or(BlockError::TooLong)?.copy_from_slice(part);
        Ok(part.len())
    }

    fn pass(&mut self, _: &[u8]) -> Result<(), BlockError> {
        Ok(())
    }
}

#[derive(Clone, PartialEq)]
struct Span {
    is_fresh: bool,
    payload: Vec<u8>,
    content: Vec<u8>,
}

/// Spans of at most `longest` bytes, for all of `text` that can go as records, whether that pays or not.
fn write(encoder: &mut Encoder, syntax: Syntax, mut text: &[u8], longest: usize) -> Vec<Span> {
    let mut spans = Vec::new();
    while text.len() >= MIN_SPAN {
        let bytes = &text[..text.len().min(longest)];
        encoder.reserve(bytes.len()).unwrap();
        let Some(draft) = encoder.draft(syntax, bytes) else {
            text = &text[bytes.len()..];
            continue;
        };
        let content = text.split_off(..draft.length).unwrap().to_vec();
        let mut span = Span { is_fresh: draft.is_fresh, payload: Vec::new(), content };
        draft.write(&mut Plain, &mut span.payload);
        spans.push(span);
    }
    spans
}

fn read(decoder: &mut Decoder, span: &Span) -> Result<Vec<u8>, BlockError> {
    if span.is_fresh {
        decoder.restart();
    }
    let mut out = vec![0; span.content.len()];
    decoder.read(&mut &span.payload[..], &mut Plain, &mut out).map(|length| out[..length].to_vec())
}

fn assert_decodes(spans: &[Span], isa: Isa) {
    assert!(!spans.is_empty());
    let mut decoder = Decoder::new(isa);
    for (number, span) in spans.iter().enumerate() {
        assert!(read(&mut decoder, span).unwrap() == span.content, "span {number} on {isa:?}");
    }
}

#[test]
fn every_instruction_set_writes_and_reads_the_same_bytes_and_so_does_a_restarted_encoder() {
    let mut used = Encoder::new(CARE, Isa::best());
    for (sample, syntax) in samples::Syntax::ALL.into_iter().zip(SYNTAXES) {
        let text = damaged(&sample.text(45_000, 1), 2000, 2);
        used.restart();
        let spans = write(&mut used, syntax, &text, 40_000);
        for isa in Isa::available() {
            assert!(
                write(&mut Encoder::new(CARE, isa), syntax, &text, 40_000) == spans,
                "{syntax:?} on {isa:?}"
            );
            assert_decodes(&spans, isa);
        }
    }
}

#[test]
fn every_grammar_gets_through_any_bytes() {
    let mut encoder = Encoder::new(CARE, Isa::best());
    let mut texts = samples::Syntax::ALL.map(|sample| damaged(&sample.text(9000, 3), 15, 4)).to_vec();
    texts.push(noise(9000));
    texts.extend(
        ["\"", "\\", "'", ",", "[", "<", "<a ", "1", "1:", "\r", " "].map(|it| it.repeat(9000).into()),
    );
    for syntax in SYNTAXES {
        assert_decodes(&write(&mut encoder, syntax, &texts.concat(), MIN_SPAN + 7), Isa::best());
    }
}

#[test]
fn the_encoder_keeps_to_the_limits_on_tokens_steps_columns_and_dictionaries() {
    let word = |n: usize| -> String {
        (0..4).map(|place| char::from(b'a' + (n >> (4 * place) & 15) as u8)).collect()
    };
    let spans = |syntax, line: &dyn Fn(usize) -> String, count| {
        let text: String = (0..count).map(line).collect();
        let spans = write(&mut Encoder::new(CARE, Isa::best()), syntax, text.as_bytes(), 1 << 18);
        assert_decodes(&spans, Isa::best());
        assert!(text.len() - spans.iter().map(|span| span.content.len()).sum::<usize>() < MIN_SPAN);
        spans
    };
    let starts_afresh = |spans: Vec<Span>| spans[1..].iter().any(|span| span.is_fresh);
    let table = Syntax::Table(b',');
    assert!(spans(table, &|n| format!("{},\n", n % 2), MAX_TOKENS * 3 / 4).len() > 1);
    assert!(starts_afresh(spans(
        Syntax::Log,
        &|n| format!("a new message of {} 1\n", word(n)),
        2 * MAX_STEPS
    )));
    assert!(starts_afresh(spans(
        table,
        &|n| format!("{}x{}\n", word(n / 2), word(n >> 17)),
        5 * MAX_ENTRIES / 2
    )));
    assert!(starts_afresh(spans(table, &|n| word(n / 2).repeat(250) + "\n", MAX_KEPT / 400)));
}

#[test]
fn a_damaged_span_decodes_alike_everywhere_and_shows_nothing_of_earlier_spans() {
    let (mut random, mut used) = (Rng(5), Decoder::new(Isa::best()));
    for (sample, syntax) in samples::Syntax::ALL.into_iter().zip(SYNTAXES) {
        let length = if sample == samples::Syntax::Table { 25_000 } else { MIN_SPAN };
        let whole =
            write(&mut Encoder::new(CARE, Isa::best()), syntax, &sample.text(length, 6), length).remove(0);
        for _ in 0..30 {
            let mut span = whole.clone();
            span.payload[random.below(whole.payload.len())] ^= 1 << random.below(8);
            let found = read(&mut used, &span);
            assert!(Isa::available().all(|isa| read(&mut Decoder::new(isa), &span) == found));
        }
    }
}
