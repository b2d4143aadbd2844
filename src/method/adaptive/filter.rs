//! Reversible changes that make a block easier to predict.

use crate::method::Layout;

const KEPT: usize = Layout::MAX_STRIDE as usize;

/// Differences between records, which go on across blocks.
#[derive(Clone, Default)]
pub(crate) struct Differences {
    /// The bytes before the block.
    recent: [u8; KEPT],
}

impl Differences {
    /// Replaces `out` with the differences of `block`.
    pub(crate) fn apply(&self, layout: Layout, block: &[u8], out: &mut Vec<u8>) {
        out.resize(block.len(), 0);
        layout.difference(block, out);
        out.iter_mut()
            .zip(self.record(layout))
            .for_each(|(byte, &earlier)| *byte = byte.wrapping_sub(earlier));
    }

    pub(crate) fn undo(&self, layout: Layout, block: &mut [u8]) {
        block
            .iter_mut()
            .zip(self.record(layout))
            .for_each(|(byte, &earlier)| *byte = byte.wrapping_add(earlier));
        layout.undo_difference(block);
    }

    pub(crate) fn saw(&mut self, block: &[u8]) {
        let new = block.len().min(KEPT);
        self.recent.copy_within(new.., 0);
        self.recent[KEPT - new..].copy_from_slice(&block[block.len() - new..]);
    }

    fn record(&self, layout: Layout) -> &[u8] {
        &self.recent[KEPT - usize::from(layout.stride)..]
    }
}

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
    let calls: u32 = block.iter().zip(operands).map(is_call).sum();
    // In 16-bit samples and the like, the opcode's neighbour is just as common.
    let decoys = block
        .iter()
        .zip(block.iter().skip(4))
        .map(|(&a, &b)| u32::from((a == CALL - 1) & ((b == 0) | (b == 0xff))));
    calls as usize > block.len() / 1024 && calls > 3 * decoys.sum::<u32>()
}

/// Turns the displacements of x86 calls into addresses, or back, so that calls to one function look alike.
/// `start` is the block's offset in its segment.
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
