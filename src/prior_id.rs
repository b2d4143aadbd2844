//! The name of a prior, which headers and errors carry.

use std::fmt;

/// Names a [`Prior`](crate::Prior) by its content. It is shown as eight hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PriorId(pub(crate) u32);

impl From<PriorId> for u32 {
    /// The id as a number, to store beside a bare message.
    fn from(id: PriorId) -> u32 {
        id.0
    }
}

impl fmt::Display for PriorId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}
