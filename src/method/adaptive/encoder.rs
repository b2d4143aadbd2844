//! The end that writes: has the predictor plan a long block, and keeps the payload if it is shorter.

use super::{Adaptive, Predictor, SHORT};
use crate::method::{BlockEncoder, BlockKind, Codec};

impl<P: Predictor> BlockEncoder for Adaptive<P> {
    fn encode(&mut self, block: &[u8], out: &mut Vec<u8>) -> BlockKind {
        if block.len() > SHORT {
            let Some(settings) = self.predictor.plan(block, self.layout) else {
                self.skip(block);
                return BlockKind::Stored;
            };
            self.carried.settings = settings;
        }
        let start = out.len();
        let shrank = self.code(block, out) && out.len() - start < block.len();
        self.carried.settings.calls = false;
        if shrank {
            return BlockKind::Coded;
        }
        out.truncate(start);
        if block.len() > SHORT {
            self.restart();
        }
        BlockKind::Learnt
    }
}
