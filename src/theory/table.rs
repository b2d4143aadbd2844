//! Weights in rows and columns: a joint distribution, a Markov chain or a channel.

use num_bigint::BigUint;

use super::distribution::{as_integers, normalised};
use super::{Distribution, Error, WeightError, check_size};
use crate::custom::largest_weight;

/// A matrix of weights.
///
/// As a joint distribution, it is scaled so that the whole sums to one. As a Markov chain or a channel, each
/// row is scaled on its own, and gives the chances of what follows that state or input. Two tables are equal
/// if they have the same weights in the same places.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    cells: Vec<f64>,
    pub(super) width: usize,
}

impl Table {
    /// A table of rows of equal length. A [`WeightError`] counts the cells row by row.
    #[inline]
    pub fn new(rows: &[impl AsRef<[f64]>]) -> Result<Self, Error> {
        let width = rows.first().ok_or(WeightError::Empty)?.as_ref().len();
        rows.iter().try_for_each(|row| check_size(width, row.as_ref().len()))?;
        let cells: Vec<f64> = rows.iter().flat_map(|row| row.as_ref()).copied().collect();
        largest_weight(&cells)?;
        Ok(Self { cells, width })
    }

    /// The rows, with the weights as they were given.
    #[inline]
    pub fn rows(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.cells.chunks_exact(self.width)
    }

    /// The exact distributions of the row and of the column, when this is their joint distribution.
    #[inline]
    pub fn marginals(&self) -> (Distribution, Distribution) {
        let mut rows = vec![BigUint::ZERO; self.rows().len()];
        let mut columns = vec![BigUint::ZERO; self.width];
        // A large table is mostly zeros, as a graph's is.
        let places: Vec<usize> = (0..self.cells.len()).filter(|&place| self.cells[place] > 0.0).collect();
        let weights: Vec<f64> = places.iter().map(|&place| self.cells[place]).collect();
        for (place, weight) in places.iter().zip(&as_integers(&weights)) {
            rows[place / self.width] += weight;
            columns[place % self.width] += weight;
        }
        (Distribution::from_integers(rows), Distribution::from_integers(columns))
    }

    /// The table whose rows are this one's columns.
    #[inline]
    pub fn transpose(&self) -> Table {
        let width = self.rows().len();
        let cells = (0..self.cells.len()).map(|place| self.row(place % width)[place / width]).collect();
        Table { cells, width }
    }

    #[inline]
    pub(super) fn row(&self, index: usize) -> &[f64] {
        &self.cells[index * self.width..][..self.width]
    }

    /// The rows, scaled together to sum to one.
    #[inline]
    pub(super) fn joint(&self) -> Vec<Vec<f64>> {
        normalised(&self.cells).chunks_exact(self.width).map(<[f64]>::to_vec).collect()
    }

    /// The rows, each scaled to sum to one.
    #[inline]
    pub(super) fn conditional(&self) -> Result<Vec<Vec<f64>>, Error> {
        self.check_channel()?;
        Ok(self.rows().map(normalised).collect())
    }

    /// [`conditional`](Self::conditional), for a table that must be square.
    #[inline]
    pub(super) fn transitions(&self) -> Result<Vec<Vec<f64>>, Error> {
        self.check_chain()?;
        self.conditional()
    }

    #[inline]
    pub(super) fn check_channel(&self) -> Result<(), Error> {
        let zero_row = self.rows().position(|row| row.iter().all(|&weight| weight == 0.0));
        zero_row.map_or(Ok(()), |row| Err(Error::ZeroRow(row)))
    }

    #[inline]
    pub(super) fn check_chain(&self) -> Result<(), Error> {
        check_size(self.rows().len(), self.width)?;
        self.check_channel()
    }
}
