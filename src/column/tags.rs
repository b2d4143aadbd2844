//! The first bytes of a column and of its parts, which say how the rest is coded.

/// A column's first byte: what the integers of its series are.
pub(super) mod column {
    pub(crate) const KEYS: u8 = 0;
    /// In a dictionary.
    pub(crate) const RANKS: u8 = 1;
    // Steps on each kind of scale.
    pub(crate) const MULTIPLES: u8 = 2;
    pub(crate) const FRACTIONS: u8 = 3;
    pub(crate) const TRUNCATED: u8 = 4;
    /// A flag beside any of those.
    pub(crate) const HAS_FILL: u8 = 8;

    /// The most keys in a dictionary.
    pub(crate) const MAX_ENTRIES: usize = u16::MAX as usize;
}

/// A series' first byte is its order: how often differences were taken.
pub(super) mod series {
    pub(crate) const MAX_ORDER: usize = 7;
    /// A flag beside the order.
    pub(crate) const FILTERED: u8 = 8;
}

/// The first byte of a stream of residuals: how its symbols are coded.
pub(super) mod residuals {
    /// All residuals are the same, and there are no symbols.
    pub(crate) const CONSTANT: u8 = 0;
    pub(crate) const ARITHMETIC: u8 = 1;
    /// Plus the logarithm of the chunks that are coded together.
    pub(crate) const HUFFMAN: u8 = 2;
    pub(crate) const MAX_BATCH_LOG: u8 = 4;
}
