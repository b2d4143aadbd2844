//! The description of a fitted code: each byte value's codeword length, in about three bits apiece.
//!
//! Runs of absent and present values alternate, in Elias gamma codes. A present value's length is the
//! difference from the one before, in a Rice code. The description ends when the code is complete.

use crate::coder::bits::{BitReader, BitWriter};
use crate::coder::{CUT_SHORT, Malformed};

/// Zero for a byte value without a codeword.
pub(super) type Lengths = [u8; 256];

pub(super) const MAX_LENGTH: u8 = 15;
/// The size of a table with an entry for each length.
pub(super) const LEVELS: usize = MAX_LENGTH as usize + 1;
const FIRST_GUESS: u8 = 8;

/// The places of the entries that are not zero, in rising order, at the front of `list`. Which those are is too
/// irregular to branch on.
pub(super) fn present<'a, T: Default + PartialEq>(entries: &[T; 256], list: &'a mut [u8; 256]) -> &'a [u8] {
    let mut count = 0;
    for (value, entry) in entries.iter().enumerate() {
        list[count % 256] = value as u8;
        count += usize::from(*entry != T::default());
    }
    &list[..count]
}

/// Appends the description of a complete code.
pub(super) fn write(lengths: &Lengths, out: &mut Vec<u8>) {
    let (mut previous, mut list, mut steps) = (FIRST_GUESS, [0; 256], [0; 256]);
    let values = present(lengths, &mut list);
    let steps = &mut steps[..values.len()];
    for (step, &value) in steps.iter_mut().zip(values) {
        let length = lengths[usize::from(value)];
        let difference = length as i8 - std::mem::replace(&mut previous, length) as i8;
        *step = (difference << 1 ^ difference >> 7) as u16;
    }
    let size = |&shift: &u16| steps.iter().map(|step| (step >> shift) + shift).sum::<u16>();
    let shift = u32::from((0..4).min_by_key(size).unwrap_or(0));

    let mut bits = BitWriter::new(out);
    bits.put(shift, 2);
    let gamma = |bits: &mut BitWriter, value: usize| bits.put(value as u32, 2 * value.ilog2() + 1);
    let (mut at, mut steps) = (0, steps.iter().map(|&step| u32::from(step)));
    for run in values.chunk_by(|a, b| b - a == 1) {
        gamma(&mut bits, usize::from(run[0]) - at + 1);
        gamma(&mut bits, run.len());
        for step in steps.by_ref().take(run.len()) {
            bits.put(1 << shift | step & ((1 << shift) - 1), (step >> shift) + 1 + shift);
        }
        at = usize::from(run[0]) + run.len();
    }
    bits.finish();
}

/// Takes the description of a complete code from the front of `input`.
pub(super) fn read(input: &mut &[u8]) -> Result<Lengths, Malformed> {
    const BAD_SYMBOL: Malformed = Malformed("a Huffman code has a symbol above 255");
    const BAD_LENGTH: Malformed = Malformed("a Huffman codeword's length is not from 1 to 15");
    const OVERFULL: Malformed = Malformed("a Huffman code has more codewords than fit their lengths");
    let mut bits = BitReader::new(input);
    let shift = bits.take(2).ok_or(CUT_SHORT)?;
    let gamma = |bits: &mut BitReader| match bits.peek().leading_zeros() {
        zeros @ ..=8 => bits.take(2 * zeros + 1).map(|value| value as usize).ok_or(CUT_SHORT),
        _ => Err(BAD_SYMBOL),
    };
    let mut lengths = [0; 256];
    let (mut at, mut previous, mut room) = (0, FIRST_GUESS, 1u32 << MAX_LENGTH);
    while room > 0 {
        at += gamma(&mut bits)? - 1;
        let run = gamma(&mut bits)?;
        for length in lengths.get_mut(at..at + run).ok_or(BAD_SYMBOL)? {
            let zeros = Some(bits.peek().leading_zeros()).filter(|&zeros| zeros <= 28).ok_or(BAD_LENGTH)?;
            let step = zeros << shift | bits.take(zeros + 1 + shift).ok_or(CUT_SHORT)? & ((1 << shift) - 1);
            let difference = (step >> 1) as i8 ^ -((step & 1) as i8);
            let sum = previous.checked_add_signed(difference);
            previous = sum.filter(|sum| (1..=MAX_LENGTH).contains(sum)).ok_or(BAD_LENGTH)?;
            room = room.checked_sub(1 << (MAX_LENGTH - previous)).ok_or(OVERFULL)?;
            *length = previous;
        }
        at += run;
    }
    *input = bits.finish().ok_or(Malformed("the padding after a Huffman code's lengths is not all ones"))?;
    Ok(lengths)
}
