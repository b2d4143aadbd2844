//! Where to cut a block's sequences into chunks. Each chunk pays for new codes, and gains if its symbols differ.

use super::alphabet::{Recent, Sequence};
use super::counts::Counts;

/// The lengths of chunks of about `usual` sequences.
pub(super) fn even(count: usize, usual: usize) -> Vec<usize> {
    let chunks = count.div_ceil(usual).max(1);
    (0..chunks).map(|chunk| (count + chunk) / chunks).collect()
}

/// The lengths of chunks of at most `most` sequences that end where the symbols change.
///
/// It starts from pieces of `piece` sequences, and joins the neighbours that gain most by it until none do.
pub(super) fn by_content(
    bytes: &[u8],
    mut at: usize,
    mut recent: Recent,
    sequences: &[Sequence],
    piece: usize,
    most: usize,
) -> Vec<usize> {
    let mut pieces: Vec<_> = sequences
        .chunks(piece)
        .map(|sequences| {
            let mut counts = Box::new(Counts::NONE);
            (at, recent) = counts.add(bytes, at, recent, sequences);
            Piece { length: sequences.len(), cost: counts.cost(), counts }
        })
        .collect();
    let gain = |pair: &[Piece]| {
        let joined = pair[0].joined(&pair[1]);
        (pair[0].cost + pair[1].cost).checked_sub(joined.cost).filter(|_| joined.length <= most)
    };
    let mut gains: Vec<_> = pieces.windows(2).map(gain).collect();
    while let Some(first) = (0..gains.len()).max_by_key(|&i| gains[i]).filter(|&i| gains[i].is_some()) {
        let second = pieces.remove(first + 1);
        pieces[first] = pieces[first].joined(&second);
        gains.remove(first);
        for i in first.saturating_sub(1)..gains.len().min(first + 1) {
            gains[i] = gain(&pieces[i..]);
        }
    }
    pieces.iter().map(|piece| piece.length).collect()
}

struct Piece {
    length: usize,
    counts: Box<Counts>,
    cost: u64,
}

impl Piece {
    fn joined(&self, next: &Piece) -> Piece {
        let mut counts = self.counts.clone();
        *counts += &next.counts;
        Piece { length: self.length + next.length, cost: counts.cost(), counts }
    }
}
