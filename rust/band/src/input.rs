//! A matrix as the factorisations read it, in the order of the band.

use hallband_base::{Csr, prefetch};

use crate::full_band::FullBand;
use crate::kernel::{InstructionSet, Lanes, Vector};
use crate::scalar::Scalar;
use crate::tile::Tile;

/// Values are prefetched this many entries before their use, since a reordered matrix reads them out of
/// order.
const LOOK_AHEAD: usize = 64;

/// How far each row reaches on either side of the diagonal.
pub struct Envelope {
    /// For each row, its leftmost column. The diagonal counts as an entry.
    pub firsts: Vec<u32>,
    /// For each row before the border, its rightmost column before the border. Here too the diagonal counts.
    pub lasts: Vec<u32>,
    /// The numbers of diagonals below and above the main one, outside the border.
    pub extent: (usize, usize),
}

impl Envelope {
    pub fn new(firsts: Vec<u32>, lasts: Vec<u32>) -> Self {
        let reaches = (0_u32..lasts.len() as u32).zip(firsts.iter().zip(&lasts));
        let (lower, upper) = reaches.fold((0, 0), |(lower, upper), (row, (first, last))| {
            (lower.max((row - first) as i32), upper.max((last - row) as i32))
        });
        Self { firsts, lasts, extent: (lower as usize, upper as usize) }
    }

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
}

/// The pattern of the matrix: either a list of its entries, or a band with no holes, which needs no list.
#[derive(Clone, Copy)]
pub enum Places<'a> {
    /// The rows, whose entries may come in any order, and the index of each entry's value in
    /// [`Entries::values`]. That lets the values stay in the order in which the user gave them.
    Listed(&'a Csr, &'a [u32]),
    Full(FullBand<'a>),
    /// The lower triangle of a full band, when its rows and its columns are numbered from the last.
    Reversed(FullBand<'a>),
}

/// The pattern and the values of a matrix that is to be factored.
#[derive(Clone, Copy)]
pub struct Entries<'a, T> {
    pub places: Places<'a>,
    pub values: &'a [T],
}

impl<T: Scalar> Entries<'_, T> {
    /// Calls `visit` with the column and the value of each entry of a row.
    #[inline(always)]
    pub(crate) fn of_row(&self, row: usize, mut visit: impl FnMut(usize, T)) {
        let (rows, all_sources, values) = match self.places {
            Places::Listed(rows, sources) => (rows, sources, self.values),
            Places::Full(band) => {
                return (band.first(row)..)
                    .zip(band.row(self.values, row))
                    .for_each(|(column, &value)| visit(column, value));
            }
            Places::Reversed(band) => {
                let own = band.n() - 1 - row;
                let upper = &band.row(self.values, own)[own - band.first(own)..];
                return upper.iter().enumerate().for_each(|(distance, &value)| visit(row - distance, value));
            }
        };
        let span = rows.span(row);
        let (columns, sources) = (&rows.indices[span.clone()], &all_sources[span.clone()]);
        // The last rows have nothing so far ahead. They prefetch their own values, which keeps the loop
        // free of a test.
        let later = all_sources.get(span.start + LOOK_AHEAD..span.end + LOOK_AHEAD).unwrap_or(sources);
        for ((&column, &source), &later) in columns.iter().zip(sources).zip(later) {
            prefetch(values, later as usize);
            visit(column as usize, values[source as usize]);
        }
    }

    /// Returns `L` consecutive entries of a row, zeros included, starting `before` columns left of the
    /// diagonal. The row must have no entry further left. Entries further right are left out.
    #[inline(always)]
    pub(crate) fn window<const L: usize>(&self, row: usize, before: usize) -> [T; L] {
        if let Places::Full(band) = self.places
            && (band.lower == before && row >= before)
            && let Some(window) = band.row(self.values, row).first_chunk()
        {
            return *window;
        }
        if let Places::Reversed(band) = self.places
            && (band.upper + 1 == L && before == band.upper && row >= before)
            && let Some(window) = band.row(self.values, band.n() - 1 - row).last_chunk::<L>()
        {
            return std::array::from_fn(|at| window[L - 1 - at]);
        }
        let mut window = [T::ZERO; L];
        self.of_row(row, |column, value| {
            window.get_mut(column + before - row).into_iter().for_each(|cell| *cell = value)
        });
        window
    }

    /// Copies row of tiles number `block` into `tiles`, starting with column of tiles number `first`.
    /// Each tile is stored by columns. `tiles` must cover all entries of these rows, except that for a
    /// full band it may end at the diagonal tile.
    ///
    /// Only rows before `inner` are read. Later ones pad the last tile, and get a 1 on the diagonal so
    /// that they have a pivot. Columns from `inner` on, which are the border's, go to the last
    /// `border_tiles` tiles.
    #[inline(always)]
    pub(crate) fn load<I: InstructionSet, const B: usize>(
        &self,
        block: usize,
        first: usize,
        tiles: &mut [Tile<T, B>],
        (inner, border_tiles): (usize, usize),
    ) where
        T: Lanes<B>,
    {
        if let Places::Full(band) = self.places {
            let rows = band.block::<T, B>(self.values, block);
            for at in 0..tiles.len() {
                let columns = Vector::transposed(rows.lines::<I>(first + at));
                for column in 0..B {
                    tiles[at][column] = columns[column].to_array();
                }
            }
        } else {
            tiles.fill([[T::ZERO; B]; B]);
            let (start, border_start) = (first * B, inner.wrapping_sub((tiles.len() - border_tiles) * B));
            let columns = tiles.as_flattened_mut();
            for lane in 0..B.min(inner - block * B) {
                self.of_row(block * B + lane, |column, value| {
                    columns[column.wrapping_sub(if column < inner { start } else { border_start })][lane] =
                        value;
                });
            }
        }
        for lane in (inner - block * B).min(B)..B {
            tiles[block - first][lane][lane] = T::ONE;
        }
    }
}
