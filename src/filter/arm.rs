//! ARM64's calls and page addresses as absolute numbers instead of distances, so that those to one place look alike.
//!
//! The idea, and the range of the pages that are converted, are those of the filter in XZ Utils.

const CALL: u32 = 0x9400_0000;
const CALL_MASK: u32 = 0xfc00_0000;
const PAGE: u32 = 0x9000_0000;
const PAGE_MASK: u32 = 0x9f00_0000;
const RETURN: u32 = 0xd65f_03c0;
/// Only a page within 2^17 of this one is converted. Others are seldom real.
const PAGE_BITS: u32 = 18;

/// How many bytes from the address `start` on come before the first instruction, and its address.
fn aligned(start: u32) -> (usize, u32) {
    let skipped = start.wrapping_neg() % 4;
    (skipped as usize, start.wrapping_add(skipped))
}

/// Whether `bytes`, which starts at the address `start`, has as many calls and returns as machine code does.
pub(crate) fn has_arm_calls(bytes: &[u8], start: u32) -> bool {
    let words = bytes.get(aligned(start).0..).unwrap_or_default().as_chunks().0;
    let count =
        |wanted: fn(u32) -> bool| words.iter().filter(|&&word| wanted(u32::from_le_bytes(word))).count();
    // A real call is near, so the top of its distance is all zeros or all ones.
    let calls = count(|word| matches!(word >> 22, 0x250 | 0x25f));
    calls > words.len() / 128 && count(|word| word == RETURN) > 0
}

/// Turns the distances of `bl` and `adrp` into addresses, or back. `start` is the address of the first byte.
pub(crate) fn convert_arm(bytes: &mut [u8], start: u32, forward: bool) {
    let (skipped, first) = aligned(start);
    let words = bytes.get_mut(skipped..).unwrap_or_default().as_chunks_mut().0;
    for (index, bytes) in words.iter_mut().enumerate() {
        let (word, address) = (u32::from_le_bytes(*bytes), first.wrapping_add(4 * index as u32));
        let shift = |distance: u32, by: u32| {
            if forward { distance.wrapping_add(by) } else { distance.wrapping_sub(by) }
        };
        // A page's distance has its low two bits at 29, and the others at 5.
        let distance = (word >> 29 & 3) | (word >> 3 & 0x1f_fffc);
        let extended =
            |distance: u32| ((distance << (32 - PAGE_BITS)) as i32 >> (32 - PAGE_BITS)) as u32 & 0x1f_ffff;
        let page = extended(shift(distance, address >> 12));
        let converted = match word {
            _ if word & CALL_MASK == CALL => CALL | shift(word, address >> 2) & !CALL_MASK,
            _ if word & PAGE_MASK == PAGE && extended(distance) == distance => {
                word & 0x9f00_001f | (page & 3) << 29 | (page & 0x1f_fffc) << 3
            }
            _ => word,
        };
        *bytes = converted.to_le_bytes();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::{Rng, noise, text};

    #[test]
    fn calls_and_pages_that_lead_to_one_place_become_the_same() {
        let call = |at: u32| CALL | (0x8000u32.wrapping_sub(at) >> 2) & !CALL_MASK;
        let page = |at: u32, pages: u32| {
            PAGE | (pages.wrapping_sub(at >> 12) & 3) << 29 | (pages.wrapping_sub(at >> 12) & 0x1f_fffc) << 3
        };
        let words = (0..20_000).step_by(4).flat_map(|at| [call(4 * at), page(4 * at + 4, 7), RETURN, 0]);
        let mut code: Vec<u8> = words.flat_map(u32::to_le_bytes).collect();
        assert!(has_arm_calls(&code, 0) && !has_arm_calls(&code, 1));
        assert!(!has_arm_calls(&text(9000), 0) && !has_arm_calls(&noise(9000), 0));
        convert_arm(&mut code, 0, true);
        assert!(code.chunks(16).all(|four| four == &code[..16]));
    }

    #[test]
    fn the_conversion_is_undone_whatever_the_bytes() {
        let mut random = Rng(9);
        for start in [0, 1, 1 << 30, u32::MAX - 1000] {
            let bytes: Vec<u8> =
                (0..5001).map(|_| [0x94, 0x97, 0x90, 0xf0, 0, 0xff, 0x0f][random.below(7)]).collect();
            let mut converted = bytes.clone();
            convert_arm(&mut converted, start, true);
            assert_ne!(converted, bytes);
            convert_arm(&mut converted, start, false);
            assert_eq!(converted, bytes);
        }
    }
}
