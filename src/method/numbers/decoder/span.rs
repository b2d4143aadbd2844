//! Reads a span of numbers: its byte planes, or its column for each channel.

use crate::coder::huffman::FittedCoder;
use crate::coder::parts::read_within;
use crate::coder::{Malformed, take, take_byte};
use crate::column::{CHUNK, Channel, ColumnDecoder, ColumnError, MAX_COLUMN, Word, WordBuffer};
use crate::filter::planes::Planes;
use crate::method::BlockError;
use crate::method::number_type::Format;
use crate::method::numbers::planes::{PIECE, PlaneCodes, is_turned, turn_back};
use crate::method::numbers::span::{MAX_CHANNELS, PLANES};
use crate::simd::Isa;
use crate::simd::bytes::Ahead;

/// Working memory. A span needs nothing from those before it.
pub(super) struct SpanDecoder {
    isa: Isa,
    columns: ColumnDecoder,
    /// One chunk of a column.
    keys: WordBuffer,
    planes: Planes,
    plane_coder: FittedCoder,
}

impl SpanDecoder {
    pub(super) fn new(isa: Isa) -> SpanDecoder {
        SpanDecoder {
            isa,
            columns: ColumnDecoder::new(isa),
            keys: WordBuffer::default(),
            planes: Planes::default(),
            plane_coder: FittedCoder::new(isa),
        }
    }

    /// Decodes the span that starts with the byte `first` into the front of `out`, and returns its length.
    pub(super) fn decode(
        &mut self,
        first: u8,
        input: &mut &[u8],
        out: &mut [u8],
    ) -> Result<usize, BlockError> {
        const TOO_LONG: &str = "a span of numbers is empty, or longer than its block or than 2^18 records";
        let format = Format::from_bits(first)
            .ok_or(BlockError::Malformed("a block's numbers have an unknown type"))?;
        if first >= PLANES {
            let length = format.width * read_within(input, 1..=out.len() / format.width, TOO_LONG)?;
            self.read_planes(format, input, &mut out[..length])?;
            return Ok(length);
        }
        let channels =
            read_within(input, 1..=MAX_CHANNELS, "a block's numbers do not have 1 to 32 channels")?;
        let stride = channels * format.width;
        let length = stride * read_within(input, 1..=(out.len() / stride).min(MAX_COLUMN), TOO_LONG)?;
        let read = if format.width == 8 { Self::read_column::<u64> } else { Self::read_column::<u32> };
        for index in 0..channels {
            read(self, format, Channel { index, of: channels }, input, &mut out[..length])?;
        }
        Ok(length)
    }

    /// Takes a column from the front of `input`, and writes its value into each of the `records`.
    fn read_column<W: Word>(
        &mut self,
        format: Format,
        channel: Channel,
        input: &mut &[u8],
        records: &mut [u8],
    ) -> Result<(), ColumnError> {
        let stride = channel.of * format.width;
        let mut reader = self.columns.reader::<W>(input, channel, records.len() / stride)?;
        for records in records.chunks_mut(CHUNK * stride) {
            let keys = self.keys.get(records.len() / stride);
            reader.read(keys)?;
            format.store(self.isa, keys, stride, &mut records[channel.index * format.width..]);
        }
        *input = reader.finish()?;
        Ok(())
    }

    /// Fills `bytes` from the planes at the front of `input`.
    fn read_planes(&mut self, format: Format, input: &mut &[u8], bytes: &mut [u8]) -> Result<(), Malformed> {
        let noisy = take_byte(input)?;
        let mut codes = PlaneCodes::default();
        for piece in bytes.chunks_mut(PIECE) {
            let mut ahead = Ahead::new(piece);
            self.planes.join(self.isa, piece, format.width, |index, plane| match noisy >> index & 1 {
                0 => self.plane_coder.decode(input, &mut codes[index], plane, &mut ahead),
                _ => take(input, plane.len()).map(|raw| plane.copy_from_slice(raw)),
            })?;
            if is_turned(format) {
                turn_back(self.isa, format.width, piece);
            }
        }
        Ok(())
    }
}
