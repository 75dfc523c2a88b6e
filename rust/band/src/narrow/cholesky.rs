//! `A = L D Lᴴ` without pivoting, row by row, for a band of width `W` up to 4.
//!
//! A stored row is the `W` entries of L before the diagonal, and then the reciprocal of its pivot. Its
//! length `W + 1` is the const parameter `S`, since stable Rust cannot compute an array's length from
//! another parameter. A row needs only the `W` rows before it. Rows and columns before the first count as
//! zeros, so the first rows need no code of their own.

use hallband_base::{Halt, Meter};

use super::ROWS_AT_ONCE;
use crate::buffer::Buffer;
use crate::factors::{Failure, GROUP, Inverse, Through};
use crate::input::{Entries, Envelope};
use crate::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

const WIDEST: usize = 4;

/// The analysis of a narrow `L D Lᴴ`, which is only the order of the matrix and its width.
#[derive(Clone, Copy)]
pub struct Cholesky {
    pub n: usize,
    width: usize,
}

impl Cholesky {
    /// `None` if the band is too wide for this kernel, or has a border.
    pub fn new(envelope: &Envelope) -> Option<Self> {
        let width = envelope.extent.0.max(1);
        (width <= WIDEST && envelope.border() == 0).then_some(Self { n: envelope.n(), width })
    }

    pub fn stored(&self) -> usize {
        self.n * (self.width + 1)
    }

    /// As [`crate::cholesky::Analysis::factor`], except that it always allows negative pivots.
    pub fn factor<T: Scalar>(
        &self,
        isa: Isa,
        lower: Entries<T>,
        cells: &mut [T],
        meter: &mut Meter,
    ) -> Result<bool, Failure> {
        with_constant!(self.width, W in [1, 2, 3, 4] => {
            isa.run(Elimination::<T, W, { W + 1 }> { lower, rows: cells.as_chunks_mut().0, meter })
        })
    }

    /// Where an entry of L is stored, or on the diagonal the reciprocal of the pivot.
    pub fn place(&self, row: usize, column: usize) -> usize {
        (row + 1) * self.width + column
    }

    pub fn sweep<T: Scalar>(&self, isa: Isa, cells: &[T], x: &mut [T], through: Through) {
        with_constant!(self.width, W in [1, 2, 3, 4] => if x.len() == self.n {
            isa.run(Substitution::<T, W, { W + 1 }, 1>(cells, x, through))
        } else {
            isa.run(Substitution::<T, W, { W + 1 }, GROUP>(cells, x, through))
        })
    }

    pub fn inverse<T: Scalar>(
        &self,
        isa: Isa,
        cells: &[T],
        meter: &mut Meter,
    ) -> Result<Inverse<'_, T>, Halt> {
        let mut inverse = Buffer::zeroed(cells.len())?;
        meter.spend(cells.len())?;
        with_constant!(self.width, W in [1, 2, 3, 4] => {
            isa.run(Recurrence::<T, W, { W + 1 }>(cells, &mut inverse));
            // Each column has `W + 1` entries from the diagonal down, so this is
            // `column * (W + 1) + (row - column)`.
            Ok(Box::new(move |row, column| inverse[column * W + row]))
        })
    }
}

struct Elimination<'a, 'm, T, const W: usize, const S: usize> {
    lower: Entries<'a, T>,
    rows: &'a mut [[T; S]],
    meter: &'a mut Meter<'m>,
}

impl<T: Scalar, const W: usize, const S: usize> Job for Elimination<'_, '_, T, W, S> {
    /// Whether all pivots are positive.
    type Output = Result<bool, Failure>;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { lower, rows, meter } = self;
        // `above` holds the last `W` stored rows, the oldest first.
        let mut above = [[T::ZERO; S]; W];
        let (mut is_definite, mut is_regular) = (true, true);
        for (part, rows) in rows.chunks_mut(ROWS_AT_ONCE).enumerate() {
            for (at, stored) in rows.iter_mut().enumerate() {
                // `undivided` starts as this row of A and becomes that of `L D`. Dividing by the pivots
                // gives `row`, that of L.
                let (mut undivided, mut row) = (lower.window::<S>(part * ROWS_AT_ONCE + at, W), [T::ZERO; S]);
                let mut pivot = undivided[W].re();
                for column in 0..W {
                    for known in 0..column {
                        undivided[column] = undivided[column]
                            .minus::<I>(undivided[known], above[column][known + W - column].conj());
                    }
                    let entry = if column > 0 { undivided[column].flushed() } else { undivided[column] };
                    row[column] = entry.times_real(above[column][W].re());
                    pivot = T::new(pivot, pivot).minus::<I>(entry, row[column].conj()).re();
                }
                let reciprocal = T::Real::ONE / pivot;
                is_definite &= pivot > T::Real::ZERO;
                // The product is about 1, unless the pivot or its reciprocal is not finite. Then it is
                // NaN or infinite, and the comparison fails.
                is_regular &= (reciprocal * pivot).wide() < 2.0;
                row[W] = T::new(reciprocal, T::Real::ZERO);
                *stored = row;
                above = std::array::from_fn(|at| if at + 1 < W { above[at + 1] } else { row });
            }
            if !is_regular {
                return Err(Failure::Pivot);
            }
            meter.spend(10 * rows.len())?;
        }
        Ok(is_definite)
    }
}

/// The recurrence of [`crate::CholeskyFactors::selected_inverse`]. It reads the factors from the first slice,
/// and writes the band of the inverse to the second, column after column and each from the diagonal down.
struct Recurrence<'a, T, const W: usize, const S: usize>(&'a [T], &'a mut [T]);

impl<T: Scalar, const W: usize, const S: usize> Job for Recurrence<'_, T, W, S> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let (rows, columns) = (self.0.as_chunks::<S>().0, self.1.as_chunks_mut::<S>().0);
        // The `W` columns of the inverse after the present one, the nearest first.
        let mut later = [[T::ZERO; S]; W];
        for at in (0..rows.len()).rev() {
            let below: [T; W] =
                std::array::from_fn(|k| rows.get(at + 1 + k).map_or(T::ZERO, |row| row[W - 1 - k]));
            let (mut column, mut diagonal) = ([T::ZERO; S], rows[at][W]);
            for i in 0..W {
                for k in 0..W {
                    let known = if k <= i { later[k][i - k] } else { later[i][k - i].conj() };
                    column[1 + i] = column[1 + i].minus::<I>(known, below[k]);
                }
                diagonal = diagonal.minus::<I>(column[1 + i], below[i].conj());
            }
            column[0] = T::new(diagonal.re(), T::Real::ZERO);
            columns[at] = column;
            later = std::array::from_fn(|k| if k == 0 { column } else { later[k - 1] });
        }
    }
}

struct Substitution<'a, T, const W: usize, const S: usize, const R: usize>(&'a [T], &'a mut [T], Through);

impl<T: Lanes<R>, const W: usize, const S: usize, const R: usize> Job for Substitution<'_, T, W, S, R> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let (rows, x) = (self.0.as_chunks::<S>().0, self.1.as_chunks_mut::<R>().0);
        let (x, zero) = (&mut x[..rows.len()], VectorOf::<T, I, R>::zero());
        let mut known = [zero; W];
        for at in 0..if self.2.has_lower() { rows.len() } else { 0 } {
            let mut unknown = VectorOf::<T, I, R>::load(&x[at]);
            for column in 0..W {
                unknown = unknown.minus_times::<false>(known[column], rows[at][column]);
                known[column] = if column + 1 < W { known[column + 1] } else { unknown };
            }
            x[at] =
                if self.2.has_diagonal() { unknown.times_real(rows[at][W].re()) } else { unknown }.to_array();
        }
        if !self.2.has_upper() {
            return;
        }
        // The backward sweep reads L by rows, which are the columns of Lᴴ. `pending` holds the right-hand
        // sides of the `W` rows up to the present one, minus the terms of all unknowns that are solved so
        // far.
        let mut pending = [zero; W];
        for back in 0..W.min(x.len()) {
            pending[W - 1 - back] = Vector::load(&x[x.len() - 1 - back]);
        }
        for at in (0..rows.len()).rev() {
            let unknown = pending[W - 1];
            x[at] = unknown.to_array();
            for column in (0..W).rev() {
                let before =
                    if column > 0 { pending[column - 1] } else { Vector::load(&x[at.saturating_sub(W)]) };
                pending[column] = before.minus_times::<true>(unknown, rows[at][column]);
            }
        }
    }
}
