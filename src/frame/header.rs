//! The segment header. The first one of a frame is the frame's header; later ones repeat it and add their
//! place in the content, so that each segment can be found by scanning, and decoded and checked alone.

use super::element::Chain;
use super::fields::{self, Fields, Stop};
use crate::error::ErrorKind;
use crate::method::{Layout, Method, Params};
use crate::prior::PriorId;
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
pub(crate) struct Settings {
    pub params: Params,
    pub prior: Option<PriorId>,
    pub checks: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub settings: Settings,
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
        let Settings { params, prior, checks } = self.settings;
        let flag = |set: bool, bit: u8| if set { bit } else { 0 };
        let flags = flag(self.continues(), CONTINUATION)
            | flag(!checks, UNCHECKED)
            | flag(prior.is_some(), PRIOR)
            | flag(params.method.mixes(), (params.memory_log - MEMORY_BIAS) << 4);
        let start = out.len();
        out.extend(MAGIC);
        out.extend([VERSION, params.method as u8, flags, params.layout.map_or(0, Layout::to_byte)]);
        if let Some(id) = prior {
            out.extend(id.0.to_le_bytes());
        }
        if self.continues() {
            varint::write(out, self.start.len);
            out.extend(self.start.crc.to_le_bytes());
        }
        fields::seal(out, start);
    }

    pub(crate) fn read(fields: &mut Fields) -> Result<Header, Stop> {
        if fields.array()? != MAGIC {
            return Err(ErrorKind::Corrupt("a segment header without its magic").into());
        }
        // What is unknown is reported before the check, which a later format may put elsewhere.
        let [version] = fields.array()?;
        if version != VERSION {
            return Err(ErrorKind::UnsupportedVersion(version).into());
        }
        let [method, flags, layout] = fields.array()?;
        let method = Method::from_number(method).ok_or(ErrorKind::UnsupportedMethod(method))?;
        if flags & RESERVED != 0 {
            return Err(ErrorKind::UnsupportedFlags(flags & RESERVED).into());
        }
        let prior = if flags & PRIOR != 0 { Some(PriorId(fields.u32()?)) } else { None };
        let continues = flags & CONTINUATION != 0;
        let start =
            if continues { Chain { len: fields.varint()?, crc: fields.u32()? } } else { Chain::EMPTY };
        fields.seal("header")?;
        if continues && start.len == 0 {
            return Err(ErrorKind::Corrupt("a continuation at offset zero").into());
        }
        let params = params(method, flags >> 4, layout).map_err(ErrorKind::Corrupt)?;
        Ok(Header { settings: Settings { params, prior, checks: flags & UNCHECKED == 0 }, start })
    }
}

/// Accepts only the one spelling that each set of parameters has.
fn params(method: Method, memory: u8, layout: u8) -> Result<Params, &'static str> {
    let mut params = Params::new(method);
    if method.mixes() {
        params.memory_log = memory + MEMORY_BIAS;
        if !Params::MEMORY_LOGS.contains(&params.memory_log) {
            return Err("a memory size out of range");
        }
    } else if memory != 0 {
        return Err("a memory size on a method that has none");
    }
    if layout != 0 {
        let layout = Layout::from_byte(layout).ok_or("a stride out of range")?;
        if layout.delta && method.mixes() {
            return Err("differences on a method that takes none");
        }
        params.layout = Some(layout);
    }
    Ok(params)
}
