//! A *full band* is one in which every place between the outermost diagonals is stored. Its values lie
//! row after row, as CSR has them, so the place of each follows from its row and column and no column
//! indices are needed.

use std::ops::Range;

use crate::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use crate::scalar::Scalar;

#[derive(Clone, Copy)]
pub struct FullBand<'a> {
    /// Where each row starts among the values, followed by the end of the last row, as in CSR's `indptr`.
    pub starts: &'a [u32],
    /// The numbers of diagonals below and above the main one. Both are less than the number of rows.
    pub lower: usize,
    pub upper: usize,
}

impl FullBand<'_> {
    #[inline(always)]
    pub fn n(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn first(&self, row: usize) -> usize {
        row.saturating_sub(self.lower)
    }

    #[inline(always)]
    pub(crate) fn row<'v, T>(&self, values: &'v [T], row: usize) -> &'v [T] {
        &values[self.starts[row] as usize..self.starts[row + 1] as usize]
    }

    /// A view of row of tiles number `block`, for tiles of side `B`. Rows past the end of the matrix are
    /// empty.
    #[inline(always)]
    pub(crate) fn block<'v, T, const B: usize>(&self, values: &'v [T], block: usize) -> TileRow<'v, T, B> {
        let mut rows = TileRow { values, origins: [0; B], firsts: [0; B], ends: [0; B] };
        for lane in 0..B {
            let row = block * B + lane;
            if let Some(&[start, end]) = self.starts.get(row..row + 2) {
                let first = self.first(row);
                rows.origins[lane] = (start as usize).wrapping_sub(first);
                (rows.firsts[lane], rows.ends[lane]) = (first, first + (end - start) as usize);
            }
        }
        rows
    }

    /// Whether the matrix is exactly Hermitian, with no allowance for rounding. The values must be finite.
    pub fn is_hermitian<T: Scalar>(&self, values: &[T], isa: Isa) -> bool {
        self.lower == self.upper && isa.run(Symmetry(*self, values))
    }
}

/// `B` consecutive rows of a full band, from which tiles can be read.
pub(crate) struct TileRow<'a, T, const B: usize> {
    values: &'a [T],
    /// For each row: where column 0 would be among the values, its first column, and one past its last.
    origins: [usize; B],
    firsts: [usize; B],
    ends: [usize; B],
}

impl<T: Lanes<B>, const B: usize> TileRow<'_, T, B> {
    /// Returns the rows of the tile in column of tiles number `tile`, with zeros outside the band.
    #[inline(always)]
    pub fn lines<I: InstructionSet>(&self, tile: usize) -> [VectorOf<T, I, B>; B] {
        let (column, zero) = (tile * B, VectorOf::<T, I, B>::zero());
        let is_inside = self.firsts[B - 1] <= column && column + B <= self.ends[0].min(self.ends[B - 1]);
        let mut lines = [zero; B];
        for lane in 0..B {
            // A load may run into the neighbouring rows. What it gets there is cleared below.
            let start = self.origins[lane].wrapping_add(column);
            lines[lane] = match self.values.get(start..start.wrapping_add(B)) {
                Some(values) => Vector::load(&values.as_chunks().0[0]),
                None => Vector::load(&near_an_end(self.values, start)),
            };
        }
        if !is_inside {
            for lane in 0..B {
                let (first, end) =
                    (self.firsts[lane].saturating_sub(column), self.ends[lane].saturating_sub(column));
                lines[lane] = zero.with_lanes_from(first, lines[lane]).with_lanes_from(end, zero);
            }
        }
        lines
    }
}

/// Loads `B` values of which some lie before the start of the array or after its end. Those become zeros.
#[cold]
fn near_an_end<T: Scalar, const B: usize>(values: &[T], start: usize) -> [T; B] {
    std::array::from_fn(|at| values.get(start.wrapping_add(at)).copied().unwrap_or(T::ZERO))
}

/// The job behind [`FullBand::is_hermitian`]. It compares each entry on or below the diagonal with the
/// conjugate of its *mirror*, the entry with row and column exchanged.
struct Symmetry<'a, T>(FullBand<'a>, &'a [T]);

impl<T: Scalar> Job for Symmetry<'_, T> {
    type Output = bool;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> bool {
        let Self(band, values) = self;
        // The entry in a row and a column stands at that row's origin plus the column.
        let origin = |row: usize| (band.starts[row] as usize).wrapping_sub(band.first(row));
        let entry = |row: usize, column: usize| values[origin(row).wrapping_add(column)];
        let is_mirrored = |row: usize, column: usize| entry(row, column) == entry(column, row).conj();
        let are_mirrored = |rows: Range<usize>| {
            rows.into_iter().all(|row| (band.first(row)..=row).all(|column| is_mirrored(row, column)))
        };
        let (n, width) = (band.n(), band.lower);
        if width < 3 {
            // The band is too narrow to hold a square of side 4. Away from the ends of the matrix all rows
            // have the same length, so the entry `distance` places before a diagonal entry has its mirror
            // `2 * width * distance` places before it. The few rows near the ends are checked entry by entry.
            let (rows, length) = (n.min(2 * width)..(n - width).max(n.min(2 * width)), 2 * width + 1);
            let (start, mut are_equal) = (band.starts[rows.start] as usize + width, true);
            for row in 0..rows.len() {
                let near = &values[start + row * length - width * 2 * width..=start + row * length];
                for distance in usize::from(!T::IS_COMPLEX)..width + 1 {
                    are_equal &=
                        near[near.len() - 1 - distance] == near[near.len() - 1 - distance * 2 * width].conj();
                }
            }
            return are_equal && are_mirrored(0..rows.start) && are_mirrored(rows.end..n);
        }
        // `gaps` sums the sizes of the differences from the mirrors, so it stays zero only if all are equal.
        let (mut gaps, mut are_equal) = (VectorOf::<T, I, 4>::zero(), true);
        for row in (0..n / 4).map(|block| 4 * block) {
            // Squares of side 4 cover the columns that all four rows have, up to the diagonal. Each is
            // compared with the transpose of its mirror. The last square may overlap the one before.
            let first = band.first(row + 3);
            let origins = [origin(row), origin(row + 1), origin(row + 2), origin(row + 3)];
            for square in 0..(row + 4 - first).div_ceil(4) {
                let column = (first + 4 * square).min(row);
                let [mut ours, mut mirrors] = [[gaps; 4]; 2];
                for at in 0..4 {
                    ours[at] = Vector::load(four(values, origins[at].wrapping_add(column)));
                    mirrors[at] = Vector::load(four(values, origin(column + at).wrapping_add(row)));
                }
                mirrors = Vector::transposed(mirrors);
                for at in 0..4 {
                    ours[at] = ours[at].sub(mirrors[at].conj()).sizes();
                }
                gaps = gaps.add(ours[0].add(ours[1]).add(ours[2].add(ours[3])));
            }
            // The upper three rows begin further left, which leaves a triangle of six entries outside the
            // squares.
            for (at, back) in [(0, 1), (0, 2), (0, 3), (1, 1), (1, 2), (2, 1)] {
                are_equal &= is_mirrored(row + at, first.saturating_sub(back));
            }
        }
        are_equal && gaps.sum() == T::ZERO && are_mirrored(n / 4 * 4..n)
    }
}

#[inline(always)]
fn four<T>(values: &[T], start: usize) -> &[T; 4] {
    &values[start..start + 4].as_chunks().0[0]
}
