//! x86 calls as addresses instead of displacements, so that calls to one function look alike.

/// Whether the four bytes after an x86 `call` opcode are a displacement within 16 MiB.
fn near(operand: &[u8]) -> bool {
    matches!(operand, [_, _, _, 0 | 0xff])
}

const CALL: u8 = 0xe8;

/// Whether `block` has as many x86 calls as machine code does.
pub(crate) fn has_calls(block: &[u8]) -> bool {
    let is_call = |(&opcode, (&middle, &top)): (&u8, (&u8, &u8))| {
        // The second byte tells real displacements from small integers and runs.
        u32::from((opcode == CALL) & ((top == 0) | (top == 0xff)) & (middle != top))
    };
    let operands = block.iter().skip(2).zip(block.iter().skip(4));
    let marks = block.iter().zip(operands).map(is_call);
    let calls: u32 = marks.clone().sum();
    // In 16-bit samples and the like, the opcode's neighbour is just as common.
    let decoys = block
        .iter()
        .zip(block.iter().skip(4))
        .map(|(&a, &b)| u32::from((a == CALL - 1) & ((b == 0) | (b == 0xff))));
    // Calls stand at every alignment. The bytes of an array's values that look like them do not.
    let has_its_share = |phase| marks.clone().skip(phase).step_by(4).sum::<u32>() >= calls / 16;
    calls as usize > block.len() / 1024 && calls > 3 * decoys.sum::<u32>() && (0..4).all(has_its_share)
}

/// Turns the displacements of x86 calls into addresses, or back. `start` is the block's offset in its segment.
///
/// The sums wrap at 25 bits and are sign-extended, so an operand stays [`near`]. An opcode's four following
/// bytes are passed over whether they change or not, so both directions visit the same places.
pub(crate) fn convert_calls(block: &mut [u8], start: u64, forward: bool) {
    let mut at = 0;
    while let Some(found) = block.iter().skip(at).position(|&byte| byte == CALL) {
        at += found + 5;
        let Some(operand) = block.get_mut(at - 4..at).filter(|operand| near(operand)) else { continue };
        let here = (start + at as u64) as u32;
        let [a, b, c, sign] = [operand[0], operand[1], operand[2], operand[3]];
        // Addresses are written high byte first: that is the order in which they can be predicted.
        let sum = if forward {
            u32::from_le_bytes([a, b, c, sign]).wrapping_add(here)
        } else {
            u32::from_le_bytes([c, b, a, sign]).wrapping_sub(here)
        };
        let [a, b, c, sign] = ((sum << 7) as i32 >> 7).to_le_bytes();
        operand.copy_from_slice(&if forward { [c, b, a, sign] } else { [a, b, c, sign] });
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::samples::Rng;

    #[test]
    fn calls_are_told_from_values_that_look_like_them() {
        let (mut random, mut code) = (Rng(3), Vec::new());
        while code.len() < 5000 {
            code.extend(vec![0x90; random.below(40)]);
            code.extend([CALL, 0x12, 0x34, 0, 0]);
        }
        assert!(has_calls(&code));
        for shift in 0..4 {
            let times = (0..600u64).flat_map(|tick| (0x3_7c2a_e800_0000 + 977 * tick).to_le_bytes());
            assert!(!has_calls(&times.skip(shift).collect::<Vec<_>>()));
        }
    }

    #[test]
    fn call_conversion_is_undone_whatever_the_bytes() {
        let mut random = Rng(9);
        for start in [0, 1 << 24, u64::MAX / 2] {
            let block: Vec<u8> = (0..5000).map(|_| [0xe8, 0, 0xff, 0x80][random.below(4)]).collect();
            let mut converted = block.clone();
            convert_calls(&mut converted, start, true);
            assert_ne!(converted, block);
            convert_calls(&mut converted, start, false);
            assert_eq!(converted, block);
        }
    }
}
