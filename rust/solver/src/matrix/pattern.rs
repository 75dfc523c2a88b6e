//! The places where a matrix may have nonzeros, now or after a refactorisation.

use std::sync::{Arc, OnceLock};

use hallband_band::FullBand;
use hallband_base::Csr;

/// The places are compressed by rows, with ascending columns, and always include the whole diagonal. The
/// *number* of an entry is its index in `rows.indices`, and so also in a matrix's values.
pub struct SystemPattern {
    pub rows: Arc<Csr>,
    /// The number of each entry on the diagonal.
    pub diagonal: Vec<u32>,
    /// The numbers of diagonals below and above the main one, if the entries are exactly those.
    pub extent_if_full: Option<(usize, usize)>,
    mirrors: OnceLock<Mirrors>,
    columns: OnceLock<(Csr, Vec<u32>)>,
}

/// The entries off the diagonal, by whether the pattern also has their *mirror*: the entry with row and
/// column exchanged.
#[derive(Default)]
pub struct Mirrors {
    /// The numbers of each entry below the diagonal and of its mirror.
    pub pairs: Vec<[u32; 2]>,
    /// The number and the row of each entry that has no mirror.
    pub lone: Vec<[u32; 2]>,
}

impl SystemPattern {
    /// The rows must be sorted. They are shared with the caller, unless the diagonal has to be added.
    pub fn new(rows: Arc<Csr>) -> Self {
        let extent_if_full = rows.extent_if_full();
        let place = |(row, start): (u32, &u32)| match extent_if_full {
            Some((lower, _)) => Some(start + row.min(lower as u32)),
            None => rows.row(row as usize).binary_search(&row).ok().map(|at| start + at as u32),
        };
        let Some(diagonal) = (0..rows.n() as u32).zip(&rows.starts).map(place).collect() else {
            let identity = Csr::from_fn(rows.n(), rows.n(), |row, columns| columns.push(row as u32));
            return Self::new(Arc::new(rows.union(&identity)));
        };
        Self { rows, diagonal, extent_if_full, mirrors: OnceLock::new(), columns: OnceLock::new() }
    }

    /// Returns the pattern as a band if it is one with no holes. The places of its entries can then be
    /// computed instead of read, which speeds up most passes over the matrix.
    pub fn full_band(&self) -> Option<FullBand<'_>> {
        self.extent_if_full.map(|(lower, upper)| FullBand { starts: &self.rows.starts, lower, upper })
    }

    pub fn n(&self) -> usize {
        self.diagonal.len()
    }

    pub fn stored(&self) -> usize {
        self.rows.stored()
    }

    /// The number of the entry in this row and column, if the pattern has one.
    pub fn entry(&self, row: usize, column: usize) -> Option<usize> {
        self.rows.row(row).binary_search(&(column as u32)).ok().map(|at| self.rows.starts[row] as usize + at)
    }

    /// The same entries compressed by columns, and the number that each of them has in this pattern.
    pub fn columns(&self) -> &(Csr, Vec<u32>) {
        self.columns.get_or_init(|| self.rows.transposed_with_sources())
    }

    pub fn mirrors(&self) -> &Mirrors {
        self.mirrors.get_or_init(|| {
            let (starts, columns) = (&self.rows.starts, &self.rows.indices);
            let mut mirrors =
                Mirrors { pairs: Vec::with_capacity((self.stored() - self.n()) / 2), lone: Vec::new() };
            // Going down the rows meets the mirrors of each row's upper entries from left to right. So
            // each row has a cursor at its next entry above the diagonal, and those that it skips have no
            // mirror.
            let mut cursors: Vec<u32> = self.diagonal.iter().map(|at| at + 1).collect();
            for row in 0..self.n() as u32 {
                for at in starts[row as usize]..self.diagonal[row as usize] {
                    let column = columns[at as usize];
                    let (cursor, end) = (&mut cursors[column as usize], starts[column as usize + 1]);
                    while *cursor < end && columns[*cursor as usize] < row {
                        mirrors.lone.push([*cursor, column]);
                        *cursor += 1;
                    }
                    if *cursor < end && columns[*cursor as usize] == row {
                        mirrors.pairs.push([at, *cursor]);
                        *cursor += 1;
                    } else {
                        mirrors.lone.push([at, row]);
                    }
                }
            }
            for (row, (cursor, &end)) in (0..).zip(cursors.into_iter().zip(&starts[1..])) {
                mirrors.lone.extend((cursor..end).map(|at| [at, row]));
            }
            mirrors
        })
    }
}
