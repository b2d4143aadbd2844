//! Tries the method for repeats on what was taken for numbers. Records of text and numbers, as in a database, can
//! pass for numbers alone.

use crate::method::{BlockEncoder, BlockKind};
use crate::sampling::windows;

/// The sample: so many pieces of so many bytes.
const PIECES: usize = 8;
const PIECE: usize = 16 << 10;
/// The spans that are not tried after one on which repeats stood no chance.
const PAUSE: u32 = 3;

pub(super) struct Rival {
    codec: Box<dyn BlockEncoder>,
    payload: Vec<u8>,
    pause: u32,
}

impl Rival {
    pub(super) fn new(codec: Box<dyn BlockEncoder>) -> Rival {
        Rival { codec, payload: Vec::new(), pause: 0 }
    }

    pub(super) fn forget(&mut self) {
        self.pause = 0;
    }

    /// Whether it would make the span `bytes` clearly smaller than `size`. It gives up once it falls behind, which
    /// on a real array is in the first piece.
    pub(super) fn wins(&mut self, bytes: &[u8], size: usize) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return false;
        }
        self.codec.restart();
        let (length, mut ours, mut theirs) = (PIECE.min(bytes.len()), 0, 0);
        for (tried, start) in windows(bytes.len(), length, PIECES).enumerate() {
            ours += self.size(&bytes[start..][..length]) as u64;
            theirs += size as u64 * length as u64 / bytes.len() as u64;
            if ours > theirs {
                self.pause = if tried == 0 { PAUSE } else { 0 };
                return false;
            }
        }
        ours < theirs * 7 / 8
    }

    fn size(&mut self, piece: &[u8]) -> usize {
        self.payload.clear();
        let is_ready = self.codec.reserve(piece.len()).is_ok();
        let is_coded = is_ready && self.codec.encode(piece, &mut self.payload) == BlockKind::Coded;
        if is_coded { self.payload.len() } else { piece.len() }
    }
}
