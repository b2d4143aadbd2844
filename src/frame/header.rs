//! The segment header. The first one of a frame is the frame's header; later ones repeat it and add their
//! place in the content, so that each segment can be found by scanning, and decoded and checked alone.

use super::element::Chain;
use super::fields::{self, Fields, Stop};
use crate::error::ErrorKind;
use crate::method::{Method, Params};
use crate::prior_id::PriorId;
use crate::varint;

/// The first byte can start neither ASCII nor UTF-8 text, nor a block.
pub(crate) const MAGIC: [u8; 4] = *b"\x8cSRP";
const VERSION: u8 = 1;

const CONTINUATION: u8 = 1;
const UNCHECKED: u8 = 2;
const PRIOR: u8 = 4;
const RESERVED: u8 = 8;
/// The flags' high nibble is `memory_log` less this, or zero for a method whose memory is fixed.
const MEMORY_BIAS: u8 = 19;

/// What all segments of a frame have in common.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrameSettings {
    pub params: Params,
    pub prior: Option<PriorId>,
    pub checks: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub settings: FrameSettings,
    /// The frame's content before this segment.
    pub start: Chain,
}

impl Header {
    /// The plain header, a prior's id, the longest offset and a CRC.
    pub(crate) const MAX_LEN: usize = 10 + 4 + 10 + 4;

    pub(crate) fn continues(&self) -> bool {
        self.start.len > 0
    }

    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let FrameSettings { params, prior, checks } = self.settings;
        let flag = |set: bool, bit: u8| if set { bit } else { 0 };
        let flags = flag(self.continues(), CONTINUATION)
            | flag(!checks, UNCHECKED)
            | flag(prior.is_some(), PRIOR)
            | params.chosen_memory_log().map_or(0, |log| (log - MEMORY_BIAS) << 4);
        let start = out.len();
        out.extend(MAGIC);
        out.extend([VERSION, params.method.number, flags, params.layout_byte()]);
        if let Some(id) = prior {
            fields::put_u32(out, id.0);
        }
        if self.continues() {
            varint::write(out, self.start.len);
            fields::put_u32(out, self.start.crc);
        }
        fields::seal(out, start);
    }

    /// The valid header that `bytes` start with, if there is one.
    pub(crate) fn parse(bytes: &[u8]) -> Option<Header> {
        Header::read(&mut Fields::new(bytes)).ok()
    }

    pub(crate) fn read(fields: &mut Fields) -> Result<Header, Stop> {
        if fields.array()? != MAGIC {
            return Err(ErrorKind::Corrupt("a segment header has the wrong magic number").into());
        }
        // What is unknown is reported before the check, which a later format may put elsewhere.
        let version = fields.u8()?;
        if version != VERSION {
            return Err(ErrorKind::UnsupportedVersion(version).into());
        }
        let [method, flags, layout] = fields.array()?;
        let method = Method::find(method).ok_or(ErrorKind::UnsupportedMethod(method))?;
        if flags & RESERVED != 0 {
            return Err(ErrorKind::UnsupportedFlags(flags & RESERVED).into());
        }
        let prior = if flags & PRIOR != 0 { Some(PriorId(fields.u32()?)) } else { None };
        let continues = flags & CONTINUATION != 0;
        let start =
            if continues { Chain { len: fields.varint()?, crc: fields.u32()? } } else { Chain::EMPTY };
        fields.seal("header")?;
        if continues && start.len == 0 {
            return Err(ErrorKind::Corrupt("a header continues a frame from offset zero").into());
        }
        let memory_log = (flags >> 4 != 0).then_some((flags >> 4) + MEMORY_BIAS);
        let params = Params::parse(method, memory_log, layout).map_err(ErrorKind::Corrupt)?;
        Ok(Header { settings: FrameSettings { params, prior, checks: flags & UNCHECKED == 0 }, start })
    }
}
