#[derive(Debug)] pub struct Failure; impl Failure { pub fn name(&self) -> &'static str { "" } }
pub fn decode(_: &[u8], _: Option<&[u8]>) -> Result<Vec<u8>, Failure> { Err(Failure) }
pub fn decode_bare(_: &[u8], _: &[u8]) -> Result<Vec<u8>, Failure> { Err(Failure) }
