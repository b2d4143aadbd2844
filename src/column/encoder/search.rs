//! How hard the encoder looks for a short coding. One decoder reads them all.

/// So few near taps follow most signals.
pub(super) const FEW_NEAR: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Search {
    /// The longest row of a grid to look for. With zero there is no filter at all.
    pub longest_row: usize,
    pub dictionary: bool,
    /// The most values just before a value that predict it. With any, decoding goes one value at a time.
    pub near: usize,
    /// The logarithms of the frame lengths to try, besides one frame for the whole column.
    pub frames: &'static [u32],
    /// The most [memories](crate::column::adaptive::ContextRule::memory) to try arithmetic coding with.
    pub memories: usize,
    /// How many times the usual size the samples have.
    pub thoroughness: usize,
    /// Whether near taps are taken on a sample's word, and not only if the whole column comes out smaller.
    pub is_hasty: bool,
    /// Whether to try listed bins, which needs a large sample.
    pub lists_bins: bool,
}

impl Search {
    /// Scales, fill values, differences and Huffman codes.
    pub(crate) const FASTEST: Search = Search {
        longest_row: 0,
        dictionary: false,
        near: 0,
        frames: &[],
        memories: 0,
        thoroughness: 1,
        is_hasty: false,
        lists_bins: true,
    };

    /// A search for the same things that takes a fraction of the time on a short column.
    pub(crate) fn hasty(self) -> Search {
        Search {
            near: self.near.min(FEW_NEAR),
            frames: &[],
            memories: self.memories.min(1),
            thoroughness: 1,
            is_hasty: true,
            ..self
        }
    }
}

/// How many of `count` values are usually enough to choose from.
pub(super) fn sample_size(count: usize) -> usize {
    (count / 64).clamp(512, 1536)
}
