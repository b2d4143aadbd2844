//! Priors: models trained on samples, so that the first message is already small.

use std::fmt;

use crate::method::Params;

/// Names a [`Prior`] by its content.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PriorId(pub(crate) u32);

impl fmt::Display for PriorId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:08x}", self.0)
    }
}

/// A trained model. Clones share it.
#[derive(Clone, Debug)]
pub struct Prior {
    id: PriorId,
    params: Params,
}

impl Prior {
    /// The id that frames made with this prior carry.
    pub fn id(&self) -> PriorId {
        self.id
    }

    pub(crate) fn params(&self) -> Params {
        self.params
    }
}
