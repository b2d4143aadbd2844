//! A slow, plain decoder, written from the specification alone.
//!
//! It keeps the specification's names and order, so that the two can be read side by side.
//!
//! | page | modules |
//! |---|---|
//! | `format.md` | `conventions`, `container` |
//! | `format/huffman.md` | `huffman`, `fitted`, `adaptive` |
//! | `format/arithmetic.md` | `range`, `payload`, `arithmetic`, `table` |
//! | `format/mixing.md` | `methods`, `mixing`, `lane`, `predict` |
//! | `format/lz.md` | `lz`, `running` |
//! | `format/numbers.md` | `numbers`, `columns`, `filter`, `residuals`, `ans` |
//! | `format/auto.md` | `auto` |
//! | `format/records.md` | `records`, `integers`, `steps`, `values`, `shapes` |
//! | `format/priors.md` | `priors` |

mod adaptive;
mod ans;
mod arithmetic;
mod auto;
mod columns;
mod container;
mod conventions;
mod filter;
mod fitted;
mod huffman;
mod integers;
mod lane;
mod lz;
mod methods;
mod mixing;
mod numbers;
mod payload;
mod predict;
mod priors;
mod range;
mod records;
mod residuals;
mod running;
mod shapes;
mod steps;
mod table;
mod values;

/// Why the input was rejected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It stops where the grammar does not.
    Truncated,
    /// It has a version, a method or a flag that the specification does not know.
    Unsupported,
    /// It breaks any other rule.
    Corrupt,
    /// Other data follows a frame.
    Trailing,
    /// The prior that it needs was not given, or is invalid.
    Prior,
}

impl Failure {
    /// The name of the class.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Truncated => "truncated",
            Self::Unsupported => "unsupported",
            Self::Corrupt => "corrupt",
            Self::Trailing => "trailing",
            Self::Prior => "prior",
        }
    }
}

/// Decodes a stream. `prior` is the bytes of a prior file, for the frames that ask for one.
pub fn decode(stream: &[u8], prior: Option<&[u8]>) -> Result<Vec<u8>, Failure> {
    let prior = prior.map(priors::Prior::load).transpose()?;
    container::stream(stream, prior.as_ref())
}

/// Decodes a bare message. `prior` is the bytes of a prior file.
pub fn decode_bare(prior: &[u8], message: &[u8]) -> Result<Vec<u8>, Failure> {
    priors::Prior::load(prior)?.bare_message(message)
}

/// Breaking a rule makes the input corrupt.
fn require(rule: bool) -> Result<(), Failure> {
    if rule { Ok(()) } else { Err(Failure::Corrupt) }
}
