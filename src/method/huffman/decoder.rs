//! The end that reads.

use super::{FITTED, Model, RUN};
use crate::coder::{CUT_SHORT, take_byte};
use crate::memory::{OutOfMemory, front};
use crate::method::{BlockDecoder, BlockError, Codec, Layout, read_length};
use crate::simd::Isa;

pub(in crate::method) struct Decoder {
    model: Model,
}

impl Decoder {
    pub(in crate::method) fn new(fixed: Option<Layout>, isa: Isa) -> Decoder {
        Decoder { model: Model::new(fixed, isa) }
    }

    /// Fills `out` from what follows a payload's [head](read_head).
    fn read_body(&mut self, form: u8, mut input: &[u8], out: &mut [u8]) -> Result<usize, BlockError> {
        if form == RUN {
            out.fill(take_byte(&mut input)?);
        } else {
            let layout = Layout::read(&mut input)?;
            if self.model.fixed.is_some_and(|fixed| fixed != layout) {
                return Err(BlockError::Malformed(
                    "a block's stride or delta flag differs from its header's",
                ));
            }
            if layout != self.model.layout {
                self.model.fitted.forget_codes();
            }
            self.model.set_layout(layout);
            self.model.fitted.decode(&mut input, layout, &self.model.edge, out)?;
        }
        if !input.is_empty() {
            return Err(BlockError::SPARE_BYTES);
        }
        self.model.edge.advance(out);
        Ok(out.len())
    }
}

/// Takes the form and the length of a block that has no running codes.
fn read_head(input: &mut &[u8], limit: usize) -> Result<(u8, usize), BlockError> {
    let form @ (FITTED | RUN) = take_byte(input)? else {
        return Err(BlockError::Malformed("a Huffman block starts with a byte that names none of its forms"));
    };
    Ok((form, read_length(input, limit)?))
}

impl Codec for Decoder {
    fn restart(&mut self) {
        self.model.restart();
    }

    fn reserve(&mut self, _: usize) -> Result<(), OutOfMemory> {
        // Nothing here is larger than a few blocks.
        Ok(())
    }
}

impl BlockDecoder for Decoder {
    fn decode(&mut self, mut payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        if *payload.first().ok_or(CUT_SHORT)? >= FITTED {
            let (form, length) = read_head(&mut payload, limit)?;
            return self.read_body(form, payload, front(out, length)?);
        }
        let room = front(out, limit.min(8 * payload.len()))?;
        let length = self.model.running.decode(payload, self.model.layout, &self.model.edge, room)?;
        self.model.edge.advance(&out[..length]);
        Ok(length)
    }

    fn decode_into(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut [u8],
    ) -> Option<Result<usize, BlockError>> {
        let (form, length) = read_head(&mut payload, limit).ok()?;
        Some(self.read_body(form, payload, out.get_mut(..length)?))
    }

    fn stored(&mut self, block: &[u8]) {
        // The encoder may have made codes for this block that were never sent.
        self.model.fitted.forget_codes();
        self.model.edge.advance(block);
    }

    fn learn(&mut self, block: &[u8]) {
        self.model.running.learn(
            self.model.edge.symbols(block, self.model.layout, &mut self.model.filtered),
            self.model.layout,
            &self.model.edge,
        );
        self.model.edge.advance(block);
    }
}
