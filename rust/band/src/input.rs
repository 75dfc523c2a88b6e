//! A matrix as the factorisations read it, in the order of the band.

use hallband_core::prefetch;

use crate::scalar::Scalar;

/// How many entries ahead values are requested from memory.
const LOOK_AHEAD: usize = 64;

/// How far each row reaches on either side of the diagonal.
pub struct Outline {
    /// For each row, its leftmost column. The diagonal counts as an entry.
    pub firsts: Vec<u32>,
    /// For each row before the border, its rightmost column before the border, likewise.
    pub lasts: Vec<u32>,
}

impl Outline {
    pub fn n(&self) -> usize {
        self.firsts.len()
    }

    /// How many rows come before the border.
    pub fn inner(&self) -> usize {
        self.lasts.len()
    }

    pub fn border(&self) -> usize {
        self.n() - self.inner()
    }

    /// The numbers of diagonals below and above the main one, outside the border.
    pub fn extent(&self) -> (usize, usize) {
        let reaches = (0_u32..).zip(self.firsts.iter().zip(&self.lasts));
        let (lower, upper) = reaches.fold((0, 0), |(lower, upper), (row, (first, last))| {
            (lower.max(row - first), upper.max(last - row))
        });
        (lower as usize, upper as usize)
    }
}

/// The entries of each row, in any order within it.
#[derive(Default)]
pub struct Rows {
    pub starts: Vec<u32>,
    pub columns: Vec<u32>,
    /// Where the value of each entry stands. So the values need not be put in this order first.
    pub sources: Vec<u32>,
}

#[derive(Clone, Copy)]
pub struct Entries<'a, T> {
    pub rows: &'a Rows,
    pub values: &'a [T],
    /// Fill below this is dropped, because arithmetic on subnormal numbers is very slow.
    pub floor: f64,
}

impl<T: Scalar> Entries<'_, T> {
    /// Calls `visit` with the column and the value of each entry of a row.
    #[inline(always)]
    pub(crate) fn of_row(&self, row: usize, mut visit: impl FnMut(usize, T)) {
        let span = self.rows.starts[row] as usize..self.rows.starts[row + 1] as usize;
        let (columns, sources) = (&self.rows.columns[span.clone()], &self.rows.sources[span.clone()]);
        // Near the end, where nothing is ahead, the entries request themselves.
        let later = self.rows.sources.get(span.start + LOOK_AHEAD..span.end + LOOK_AHEAD).unwrap_or(sources);
        for at in 0..columns.len() {
            prefetch(self.values, later[at] as usize);
            visit(columns[at] as usize, self.values[sources[at] as usize]);
        }
    }
}
