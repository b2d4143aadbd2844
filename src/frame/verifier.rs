//! Tests what a stream claims about its content: each block's check, each segment's place, each frame's end.

use super::element::{Chain, End};
use super::fields::verify;
use crate::error::ErrorKind;

#[derive(Default)]
pub(super) struct Verifier {
    /// The content checked so far, or `None` between frames.
    chain: Option<Chain>,
}

impl Verifier {
    /// A header says that `start` came before it. The first that is seen is taken at its word.
    pub(super) fn segment(&mut self, start: Chain) -> Result<(), ErrorKind> {
        self.chain
            .replace(start)
            .map_or(Ok(()), |chain| agrees(chain, start.len, Some(start.crc), "previous segment"))
    }

    pub(super) fn block(&mut self, content: &[u8], check: Option<u32>) -> Result<(), ErrorKind> {
        let chain = self.chain.get_or_insert(Chain::EMPTY);
        chain.extend(content);
        check.map_or(Ok(()), |check| verify("block", check, chain.check()))
    }

    pub(super) fn end(&mut self, end: End) -> Result<(), ErrorKind> {
        agrees(self.chain.take().unwrap_or(Chain::EMPTY), end.len, end.crc, "content")
    }
}

fn agrees(chain: Chain, len: u64, crc: Option<u32>, part: &'static str) -> Result<(), ErrorKind> {
    if chain.len != len {
        return Err(ErrorKind::Length { expected: len, found: chain.len });
    }
    crc.map_or(Ok(()), |crc| verify(part, crc, chain.crc))
}
