//! `priors.md`: priors and bare messages.

use super::container::{Block, Method, Parameters, block};
use super::conventions::{Reader, crc};
use super::payload::{SHORT, Segment, State};
use super::{Failure, require};

pub struct Prior {
    pub id: u32,
    pub parameters: Parameters,
    trained: State,
}

impl Prior {
    pub fn load(file: &[u8]) -> Result<Self, Failure> {
        Self::train(file).map_err(|_| Failure::Prior)
    }

    fn train(file: &[u8]) -> Result<Self, Failure> {
        let (body, id) = split_crc(file)?;
        let input = &mut Reader::payload(body);
        require(input.bytes(4)? == b"\x8CSRD")?;
        let (version, method, memory_log, layout) = (input.u8()?, input.u8()?, input.u8()?, input.u8()?);
        require(version == 1 && id == crc(0, body))?;
        require((5..=10).contains(&method) && (20..=26).contains(&memory_log))?;
        let parameters = Parameters::new(method, memory_log, layout)?;

        let mut segment = Segment::new(parameters);
        while !input.rest.is_empty() {
            let content = segment.block(bare_block(input, parameters)?)?;
            require(content.len() <= SHORT && segment.state.position() <= 1 << 20)?;
        }
        let mut trained = segment.state;
        trained.grow(trained.position() + 4096);
        Ok(Self { id, parameters, trained })
    }

    /// A decoder that starts from the trained state, and is reset to it.
    pub fn start(&self) -> Segment {
        Segment::starting_from(&self.trained)
    }

    pub fn bare_message(&self, message: &[u8]) -> Result<Vec<u8>, Failure> {
        let (body, check) = split_crc(message)?;
        let input = &mut Reader::payload(body);
        let mut segment = self.start();
        let mut content = Vec::new();
        if input.u8()? == 0xFF {
            while !input.rest.is_empty() {
                content.extend(segment.block(bare_block(input, self.parameters)?)?);
            }
        } else {
            content = segment.block(Block::Coded(body))?;
        }
        require(check == crc(self.id, &content))?;
        Ok(content)
    }
}

/// Splits off the `u32` at the end.
fn split_crc(bytes: &[u8]) -> Result<(&[u8], u32), Failure> {
    let (body, crc) = bytes.split_last_chunk().ok_or(Failure::Corrupt)?;
    Ok((body, u32::from_le_bytes(*crc)))
}

fn bare_block<'a>(input: &mut Reader<'a>, parameters: Parameters) -> Result<Block<'a>, Failure> {
    match block(input, parameters.block_size())? {
        Block::Coded([]) => Err(Failure::Corrupt),
        block => Ok(block),
    }
}
