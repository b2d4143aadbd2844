//! Writes a chunk: takes sequences apart into streams of symbols, and has those coded.

use super::alphabet::{self, FIRST_OFFSETS, OPEN_LENGTH, OPEN_RUN, RECENT, Recent, Sequence, Stream};
use super::codes::{Care, Codes, MIN_FITTED};
use super::counts;
use super::search::Text;
use crate::coder::bits::BitWriter;
use crate::memory::{Scratch, room};
use crate::simd::repeats::copies::{LONG, SLACK};
use crate::simd::slices::array_mut;
use crate::simd::{Isa, bytes, dispatch_narrow, fields};

/// Sequences that share their codes.
pub(super) struct Chunk<'a> {
    /// Where in the text it starts.
    pub start: usize,
    pub sequences: &'a [Sequence],
    /// The literals after the last match.
    pub tail: usize,
}

impl Chunk<'_> {
    /// Each run of literals: where it starts, its length, and the offset before it, which is `last` at first.
    #[inline(always)]
    fn runs(&self, last: u32) -> impl Iterator<Item = (usize, usize, u32)> {
        let tail = Sequence { run: self.tail as u32, length: 0, offset: 0 };
        self.sequences.iter().copied().chain([tail]).scan((self.start, last), |next, sequence| {
            let (at, offset) = *next;
            *next = (at + (sequence.run + sequence.length) as usize, sequence.offset);
            Some((at, sequence.run as usize, offset))
        })
    }
}

/// The last offsets, and working memory.
pub(super) struct Writer {
    isa: Isa,
    pub recent: Recent,
    literals: Scratch,
    tokens: Vec<u8>,
    runs: Vec<u8>,
    lengths: Vec<u8>,
    offsets: Vec<u32>,
    classes: Vec<u8>,
    widths: Vec<u8>,
    fields: Vec<u32>,
    bitmap: Vec<u8>,
}

impl Writer {
    pub(super) fn new(isa: Isa) -> Writer {
        let (literals, tokens, runs, lengths, offsets, classes, widths, fields, bitmap) = Default::default();
        Writer {
            isa,
            recent: FIRST_OFFSETS,
            literals,
            tokens,
            runs,
            lengths,
            offsets,
            classes,
            widths,
            fields,
            bitmap,
        }
    }

    /// Appends `chunk`, and returns where in the text it ends.
    pub(super) fn write(
        &mut self,
        text: Text,
        chunk: &Chunk,
        care: Care,
        codes: &mut Codes,
        out: &mut Vec<u8>,
    ) -> usize {
        let (count, last) = (chunk.sequences.len(), self.recent[RECENT - 1]);
        let (end, literals, moves) = dispatch_narrow!(self.isa, _simd => {
            let (end, literals, moves) = self.gather(text, chunk);
            self.spell(chunk.sequences);
            self.classify(moves);
            (end, literals, moves)
        });
        let mut bits = BitWriter::new(out);
        bits.put_number(count as u32, 2);
        bits.put_number(chunk.tail as u32, 0);
        codes.write(Stream::Tokens, &self.tokens[..count], care, &mut bits);
        let runs: fn(&Sequence) -> u32 = |sequence| sequence.run;
        for (stream, all, open, value) in [
            (Stream::Runs, &mut self.runs, OPEN_RUN, runs),
            (Stream::Lengths, &mut self.lengths, OPEN_LENGTH, |sequence| sequence.length),
        ] {
            let bitmap = room(&mut self.bitmap, count / 8 + 8);
            let kept = if count == 0 { 0 } else { bytes::split(self.isa, all, count, open, None, bitmap) };
            let symbols = &all[..kept];
            codes.write(stream, symbols, care, &mut bits);
            if symbols.contains(&LONG) {
                let excesses =
                    chunk.sequences.iter().filter_map(|sequence| value(sequence).checked_sub(LONG.into()));
                excesses.for_each(|excess| bits.put_number(excess, 7));
            }
        }

        codes.write(Stream::Classes, &self.classes[..moves], care, &mut bits);
        let (fields, widths) = (&self.fields[..moves], &self.widths[..moves]);
        if moves < MIN_FITTED {
            fields.iter().zip(widths).for_each(|(&field, &width)| bits.put(field, width.into()));
        } else {
            let out = bits.align();
            dispatch_narrow!(self.isa, _simd => fields::pack(fields, widths, out));
        }

        let mut stream = Stream::Literals;
        if literals >= MIN_FITTED {
            let differences = !care.small && differences_pay(text, chunk, last, literals, care);
            if differences {
                stream = Stream::Differences;
                self.subtract(text, chunk, last, literals);
            }
            bits.put(differences.into(), 1);
        }
        codes.write(stream, self.literals.get(literals), care, &mut bits);
        bits.finish();
        end
    }

    /// Gathers the literals, and lists the offsets that sequences move to. Whether one does is too irregular to
    /// branch on, so each offset is written and then kept or not.
    #[inline(always)]
    fn gather(&mut self, text: Text, chunk: &Chunk) -> (usize, usize, usize) {
        let literals = self.literals.get(text.end() - chunk.start + SLACK);
        let (recent, offsets) = room(&mut self.offsets, RECENT + chunk.sequences.len()).split_at_mut(RECENT);
        recent.copy_from_slice(&self.recent);
        let (mut at, mut last, mut gathered, mut moves) = (chunk.start, self.recent[RECENT - 1], 0, 0);
        for &Sequence { run, length, offset } in chunk.sequences {
            *array_mut(literals, gathered) = *text.array::<16>(at);
            if run > 16 {
                for done in (16..run as usize).step_by(32) {
                    *array_mut(literals, gathered + done) = *text.array::<32>(at + done);
                }
            }
            offsets[moves] = offset;
            (gathered, moves) = (gathered + run as usize, moves + usize::from(offset != last));
            (at, last) = (at + run as usize + length as usize, offset);
        }
        literals[gathered..][..chunk.tail].copy_from_slice(&text.bytes[at..][..chunk.tail]);
        (at + chunk.tail, gathered + chunk.tail, moves)
    }

    /// Writes each sequence's token, run and length.
    #[inline(always)]
    fn spell(&mut self, sequences: &[Sequence]) {
        let [tokens, runs, lengths] = [&mut self.tokens, &mut self.runs, &mut self.lengths]
            .map(|bytes| room(bytes, sequences.len() + bytes::SLACK));
        let mut last = self.recent[RECENT - 1];
        for (((token, run), length), sequence) in tokens.iter_mut().zip(runs).zip(lengths).zip(sequences) {
            (*run, *length) = (alphabet::overflow(sequence.run), alphabet::overflow(sequence.length));
            *token = alphabet::token(
                (*run).into(),
                (*length).into(),
                std::mem::replace(&mut last, sequence.offset) != sequence.offset,
            );
        }
    }

    /// Turns the listed offsets into classes and fields. No step depends on another, so all run in vectors.
    #[inline(always)]
    fn classify(&mut self, count: usize) {
        let offsets = &self.offsets[..RECENT + count];
        let (classes, fields) = (room(&mut self.classes, count), room(&mut self.fields, count));
        for (i, (class, field)) in classes.iter_mut().zip(fields).enumerate() {
            let (&offset, recent) = offsets[i..=i + RECENT].split_last().unwrap();
            (*class, *field) = alphabet::class(alphabet::code_of(offset, recent.try_into().unwrap()));
        }
        room(&mut self.widths, count)
            .iter_mut()
            .zip(classes)
            .for_each(|(width, class)| *width = alphabet::width(*class));
        self.recent.copy_from_slice(&offsets[count..]);
    }

    /// Replaces the `count` literals with their differences.
    fn subtract(&mut self, text: Text, chunk: &Chunk, last: u32, count: usize) {
        let (literals, mut done) = (self.literals.get(count + SLACK), 0);
        for (start, run, offset) in chunk.runs(last) {
            for at in (0..run.max(1)).step_by(16) {
                let (bytes, bases) =
                    (text.array::<16>(start + at), text.array::<16>(start + at - offset as usize));
                let differences: [u8; 16] = std::array::from_fn(|i| bytes[i].wrapping_sub(bases[i]));
                literals[done + at..][..16].copy_from_slice(&differences);
            }
            done += run;
        }
    }
}

/// Whether a sample of the chunk's `literals` is clearly smaller as differences.
fn differences_pay(text: Text, chunk: &Chunk, last: u32, literals: usize, care: Care) -> bool {
    let (mut plain, mut changed) = ([0; 256], [0; 256]);
    // Even finding the runs takes time, so a hasty level looks only at the first of them.
    let runs = (chunk.sequences.len() + 1).min(if care.hasty { 512 } else { usize::MAX });
    let in_runs = (literals as u64 * runs as u64 / (chunk.sequences.len() as u64 + 1)) as usize;
    let step = (in_runs / (care.sample / 4)) | 1;
    let mut skip = 0;
    for (start, run, offset) in chunk.runs(last).take(runs) {
        while skip < run {
            let (byte, base) = (text.bytes[start + skip], text.bytes[start + skip - offset as usize]);
            plain[usize::from(byte)] += 1;
            changed[usize::from(byte.wrapping_sub(base))] += 1;
            skip += step;
        }
        skip -= run;
    }
    counts::differences_pay(&plain, &changed, if care.hasty { 8 } else { counts::DIFFERENCES_SAVE })
}
