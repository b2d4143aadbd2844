//! The end that reads: takes a payload apart into its lanes, and undoes the filters.

use super::{Adaptive, BlockSettings, Carried, Extent, Predictor, SHORT, lane};
use crate::coder::either::Coders;
use crate::coder::range::{ESCAPE, RangeDecoder};
use crate::coder::take;
use crate::filter::calls::convert_calls;
use crate::memory::front;
use crate::method::{BlockDecoder, BlockError, Codec, Layout, read_length, read_number};

impl<P: Predictor> BlockDecoder for Adaptive<P> {
    fn decode(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let start = self.predictor.position();
        let length = match payload {
            [ESCAPE, rest @ ..] => self.decode_long(rest, limit, out)?,
            _ => self.decode_short(payload, limit, out)?,
        };
        let (block, Carried { settings, differences, .. }) = (&mut out[..length], &mut self.carried);
        if settings.layout.delta {
            differences.undo(settings.layout.stride.into(), block);
        } else if std::mem::take(&mut settings.calls) {
            convert_calls(block, start, false);
        }
        differences.advance(block);
        Ok(length)
    }

    fn stored(&mut self, block: &[u8]) {
        self.skip(block);
    }

    fn learn(&mut self, block: &[u8]) {
        if block.len() <= SHORT {
            self.code(block, &mut Vec::new());
        } else {
            // The settings that the encoder tried are not sent, so the decoder cannot follow it.
            self.restart();
        }
    }
}

impl<P: Predictor> Adaptive<P> {
    /// Decodes a short block, still filtered.
    fn decode_short(&mut self, payload: &[u8], limit: usize, out: &mut Vec<u8>) -> Result<usize, BlockError> {
        let Carried { settings, extents, .. } = &mut self.carried;
        let room = limit.min(SHORT);
        let mut coders = [RangeDecoder::new(payload, front(out, room)?)];
        let extent = extents.code(&mut coders[0], Extent::Length(1));
        match extent {
            Extent::Length(length) if length > room => return Err(BlockError::TooLong),
            Extent::Length(length) => self.predictor.reserve(length)?,
            Extent::Until { .. } if P::ENDS_BY_CONTENT => self.predictor.reserve(0)?,
            Extent::Until { .. } => {
                return Err(BlockError::Malformed(
                    "a block ends at a delimiter, which only context mixing allows",
                ));
            }
        }
        let endless =
            BlockError::Malformed("a block that ends at a delimiter has none in its first 4096 bytes");
        let length = self.predictor.code(Coders::Decoders(&mut coders), *settings, extent, room);
        let length = length.ok_or(if limit < SHORT { BlockError::TooLong } else { endless })?;
        extents.saw(&out[..length]);
        Ok(length)
    }

    /// Decodes a long block, still filtered, from what follows the escape byte.
    fn decode_long(
        &mut self,
        mut payload: &[u8],
        limit: usize,
        out: &mut Vec<u8>,
    ) -> Result<usize, BlockError> {
        let (length, settings) = read_preamble(&mut payload, limit, P::MAX_TUNING)?;
        self.predictor.reserve(length)?;
        let lanes = if settings.interleaved { self.predictor.lanes() } else { 1 };
        let parts = split_lanes(payload, lanes)?;
        let mut rest = front(out, length)?;
        let decoder = |(index, part)| {
            let data = rest.split_off_mut(..lane(index, lanes, length, settings.layout).len());
            RangeDecoder::new(part, data.unwrap_or_default())
        };
        let mut coders: Vec<_> = parts.into_iter().enumerate().map(decoder).collect();
        self.predictor.code(Coders::Decoders(&mut coders), settings, Extent::Length(length), length);
        self.carried.settings = settings;
        Ok(length)
    }
}

fn read_preamble(
    payload: &mut &[u8],
    limit: usize,
    max_tuning: u16,
) -> Result<(usize, BlockSettings), BlockError> {
    let (length, layout, packed) =
        (read_length(payload, limit)?, Layout::read(payload)?, read_number(payload)?);
    let (tuning, interleaved, calls) = (packed >> 2, packed & 2 != 0, packed & 1 != 0);
    let fault = if length <= SHORT {
        "a block of at most 4096 bytes is written in the form for longer ones"
    } else if tuning > max_tuning.into() {
        "a block's tuning parameter is out of range for its method"
    } else if calls && layout.delta {
        "a block asks for both differences and x86 call conversion"
    } else {
        return Ok((length, BlockSettings { layout, calls, interleaved, tuning: tuning as u16 }));
    };
    Err(BlockError::Malformed(fault))
}

/// Reads the sizes of all lanes but the last, and cuts what follows them accordingly.
fn split_lanes(mut payload: &[u8], lanes: usize) -> Result<Vec<&[u8]>, BlockError> {
    let sizes: Vec<usize> = (1..lanes).map(|_| read_number(&mut payload)).collect::<Result<_, _>>()?;
    let parts: Result<Vec<_>, _> = sizes.into_iter().map(|size| take(&mut payload, size)).collect();
    let mut parts = parts.or(Err(BlockError::Malformed("a block's lanes are longer than its payload")))?;
    parts.push(payload);
    Ok(parts)
}
