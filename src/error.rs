//! The crate's error: what went wrong, and where in the compressed stream.

use std::{fmt, io};

use crate::memory;
use crate::method::Preset;
use crate::prior_id::PriorId;

/// Why a stream, a prior or an option was refused.
///
/// [`Encoder`](crate::Encoder), [`Decoder`](crate::Decoder) and the like wrap it in an [`io::Error`], from which
/// [`Error::from_io`] gets it back.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    kind: ErrorKind,
    offset: Option<u64>,
}

/// The cause of an [`Error`].
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input does not start as a surprisal stream does.
    #[error("not a surprisal stream")]
    NotSurprisal,
    /// The input is in the named format, such as `"gzip"`.
    #[error("not a surprisal stream: this is {0} data")]
    OtherFormat(&'static str),
    /// The header has a format version that this release does not know.
    #[error("unsupported format version {0}")]
    UnsupportedVersion(u8),
    /// The header has a method that this release does not know.
    #[error("unsupported method {0}")]
    UnsupportedMethod(u8),
    /// The header sets these reserved flag bits.
    #[error("unsupported header flags {0:#04x}")]
    UnsupportedFlags(u8),
    /// The input ends before the frame's end mark.
    #[error("unexpected end of input: the stream is truncated")]
    Truncated,
    /// What follows the last frame is not a frame. See [`ignore_trailing`](crate::DecodeOptions::ignore_trailing).
    #[error("trailing bytes after the last frame")]
    TrailingData,
    /// The input breaks a rule of the format; the text says which.
    #[error("corrupt stream: {0}")]
    Corrupt(&'static str),
    /// A checksum does not match.
    #[error("corrupt stream: the {part}'s checksum is {found:#x}, expected {expected:#x}")]
    Checksum {
        /// What was checked, such as `"block"`.
        part: &'static str,
        /// The checksum that the stream records.
        expected: u32,
        /// The checksum of the bytes at hand.
        found: u32,
    },
    /// Blocks or segments are missing, repeated or out of order.
    #[error("corrupt stream: {found} bytes decoded, expected {expected}")]
    Length {
        /// The decoded length that the stream records.
        expected: u64,
        /// The length that was decoded.
        found: u64,
    },
    /// A block is longer than its method allows.
    #[error("corrupt stream: a block of {found} bytes, expected at most {max}")]
    BlockTooLong {
        /// The method's block size.
        max: u64,
        /// The length that the block claims.
        found: u64,
    },
    /// The frame needs more than [`memory_limit`](crate::DecodeOptions::memory_limit) allows.
    #[error("decoding needs more memory than the limit of {}: raise the memory limit to {}", Size(*limit), Size(*needed))]
    MemoryLimit {
        /// The bytes that the frame needs.
        needed: u64,
        /// The limit in force.
        limit: u64,
    },
    /// The data is longer than [`output_limit`](crate::DecodeOptions::output_limit) allows.
    #[error("the decoded data exceeds the output limit of {}", Size(*limit))]
    OutputLimit {
        /// The limit in force.
        limit: u64,
    },
    /// The frame was made with a prior, and the decoder has none.
    #[error("the stream needs prior {needed}, and no prior was given")]
    MissingPrior {
        /// The id in the frame's header.
        needed: PriorId,
    },
    /// The frame was made with a prior that is not among the decoder's.
    #[error("wrong prior: the stream needs prior {needed}, but was given {}", list(given))]
    WrongPrior {
        /// The id in the frame's header.
        needed: PriorId,
        /// The ids of the decoder's priors.
        given: Vec<PriorId>,
    },
    /// The bytes are not a usable prior; the text names what is wrong.
    #[error("invalid prior: {0}")]
    InvalidPrior(&'static str),
    /// [`Prior::decompress`](crate::Prior::decompress) failed: the message is damaged, or was made with another
    /// prior.
    #[error("the message is damaged, or was not made with prior {prior}")]
    BadMessage {
        /// The id of the prior that was tried.
        prior: PriorId,
    },
    /// An option or argument is out of range.
    #[error("invalid {name} {found}: expected {expected}")]
    InvalidOption {
        /// What was being set.
        name: &'static str,
        /// What it may be.
        expected: &'static str,
        /// The value given.
        found: u64,
    },
    /// The text is not the name of a [`NumberType`](crate::NumberType).
    #[error(
        "unknown number type {0:?}: expected u8, i8, u16, i16, i24, u32, i32, u64, i64, f16, bf16, f32 or f64, \
         with \"be\" behind it for big-endian"
    )]
    UnknownNumberType(String),
    /// The text does not name a [`Preset`].
    #[error("unknown preset {0:?}: expected a method ({methods}), a level (-1 to -9) or both", methods = method_flags())]
    UnknownPreset(String),
    /// A message is longer than the limit of the codec that carries it.
    #[error("a message of {found} bytes exceeds the maximum message size of {}", Size(*max))]
    MessageTooLong {
        /// The limit in force.
        max: u64,
        /// The message's length.
        found: u64,
    },
    /// Something was written to a frame that already has its end mark.
    #[error("the frame is already finished")]
    Finished,
    /// The system refused an allocation. A lower level, less memory or fewer threads may fit.
    #[error("out of memory: the system refused to allocate {}", Size(*bytes))]
    OutOfMemory {
        /// The size of the allocation.
        bytes: u64,
    },
    /// A block that was given to another thread will never come back; the text says why.
    #[error("a worker thread was lost: {0}")]
    ThreadLost(&'static str),
    /// A block holds more messages, or longer ones, than the codec that receives it allows.
    #[error("a block exceeds the limits on its messages: at most {max_count} of up to {}", Size(*max_size))]
    CrowdedBlock {
        /// The most messages in a block.
        max_count: u64,
        /// The maximum message size.
        max_size: u64,
    },
}

impl From<memory::OutOfMemory> for ErrorKind {
    fn from(memory::OutOfMemory(bytes): memory::OutOfMemory) -> ErrorKind {
        ErrorKind::OutOfMemory { bytes: bytes as u64 }
    }
}

impl From<memory::OutOfMemory> for Error {
    fn from(refusal: memory::OutOfMemory) -> Error {
        Error::new(refusal.into())
    }
}

impl From<memory::OutOfMemory> for io::Error {
    fn from(refusal: memory::OutOfMemory) -> io::Error {
        Error::from(refusal).into()
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind) -> Error {
        Error { kind, offset: None }
    }

    pub(crate) fn at(kind: ErrorKind, offset: u64) -> Error {
        Error { kind, offset: Some(offset) }
    }

    pub(crate) fn invalid_option(name: &'static str, expected: &'static str, found: u64) -> Error {
        Error::new(ErrorKind::InvalidOption { name, expected, found })
    }

    /// The cause.
    pub fn kind(&self) -> &ErrorKind {
        &self.kind
    }

    /// Where in the compressed stream the faulty header, block or mark starts, or where a truncated stream
    /// ends. `None` if the error is not about a stream.
    pub fn offset(&self) -> Option<u64> {
        self.offset
    }

    /// The error of this crate that `error` wraps. `None` if `error` came from the source or the sink.
    pub fn from_io(error: &io::Error) -> Option<&Error> {
        error.get_ref()?.downcast_ref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.offset {
            Some(offset) => write!(f, "{} (at byte {offset})", self.kind),
            None => self.kind.fmt(f),
        }
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> io::Error {
        use ErrorKind::*;
        let kind = match error.kind {
            Truncated => io::ErrorKind::UnexpectedEof,
            UnsupportedVersion(_) | UnsupportedMethod(_) | UnsupportedFlags(_) => io::ErrorKind::Unsupported,
            InvalidOption { .. } | UnknownNumberType(_) | UnknownPreset(_) | Finished => {
                io::ErrorKind::InvalidInput
            }
            OutOfMemory { .. } => io::ErrorKind::OutOfMemory,
            ThreadLost(_) => io::ErrorKind::Other,
            _ => io::ErrorKind::InvalidData,
        };
        io::Error::new(kind, error)
    }
}

/// A number of bytes, in the largest unit that shows it exactly.
struct Size(u64);

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = if self.0 == 0 { 0 } else { (self.0.trailing_zeros() / 10).min(3) };
        write!(f, "{} {}", self.0 >> (10 * unit), ["bytes", "KiB", "MiB", "GiB"][unit as usize])
    }
}

fn method_flags() -> String {
    Preset::usual().filter_map(Preset::method).map(|name| format!("--{name}")).collect::<Vec<_>>().join(", ")
}

fn list(ids: &[PriorId]) -> String {
    ids.iter().map(PriorId::to_string).collect::<Vec<_>>().join(", ")
}
