//! LU with row exchanges, one column to a step, for a band of width `W` up to 3.
//!
//! A pivot can come from up to `W` rows below, so a row of U has up to `2 W` entries after the diagonal.
//! A step stores the reciprocal of its pivot, those `2 W` entries, and `W` multipliers. The entries are
//! divided by the pivot, so that in a substitution no unknown waits for that product in the one before.
//! As in LAPACK's band LU, an exchange leaves earlier multipliers where they are, and a substitution
//! repeats the exchanges step by step.
//!
//! The const parameter `L` is `2 W + 1`, the length of a row of U, and `S` is `3 W + 1`, the length of a
//! stored step. They are parameters because stable Rust cannot compute an array's length from `W`.

use hallband_base::{Halt, Meter};
use num_complex::Complex64;

use super::ROWS_AT_ONCE;
use crate::buffer::{Buffer, zeros};
use crate::factors::{Factors, Failure, GROUP, Workspace};
use crate::input::{Entries, Envelope};
use crate::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use crate::scalar::Scalar;

const WIDEST: usize = 3;

/// The analysis of a narrow LU, which is only the order of the matrix and its width.
#[derive(Clone, Copy)]
pub struct Lu {
    n: usize,
    width: usize,
}

impl Lu {
    /// `None` if the band is too wide for this kernel, or has a border.
    pub fn new(envelope: &Envelope) -> Option<Self> {
        let width = envelope.extent.0.max(envelope.extent.1).max(1);
        (width <= WIDEST && envelope.border() == 0).then_some(Self { n: envelope.n(), width })
    }

    pub fn stored(&self) -> usize {
        self.n * (3 * self.width + 1)
    }

    /// As [`crate::lu::Analysis::factor`].
    pub(crate) fn factor<T: Scalar>(
        &self,
        entries: Entries<T>,
        threshold: f64,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let (mut cells, mut distances) = (spare.resized(self.stored())?, zeros(self.n)?);
        with_constant!(self.width, W in [1, 2, 3] => {
            let (steps, distances) = (cells.as_chunks_mut().0, &mut distances);
            isa.run(Elimination::<T, W, { 2 * W + 1 }, { 3 * W + 1 }> { entries, threshold, steps, distances, meter })
        })?;
        Ok(Box::new(Stepwise { isa, analysis: *self, cells, distances }))
    }
}

struct Elimination<'a, 'm, T, const W: usize, const L: usize, const S: usize> {
    entries: Entries<'a, T>,
    threshold: f64,
    steps: &'a mut [[T; S]],
    distances: &'a mut [u8],
    meter: &'a mut Meter<'m>,
}

impl<T: Scalar, const W: usize, const L: usize, const S: usize> Job for Elimination<'_, '_, T, W, L, S> {
    type Output = Result<(), Failure>;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { entries, threshold, steps, distances, meter } = self;
        let (n, mut is_regular) = (steps.len(), true);
        // The row on the diagonal and the `W` rows below it, each from the pivot's column on. Every step
        // shifts them up and left by one.
        let mut rows = [[T::ZERO; L]; WIDEST + 1];
        for row in 0..W {
            rows[row] = if row < n { entries.window(row, row) } else { [T::ZERO; L] };
        }
        for start in (0..n).step_by(ROWS_AT_ONCE) {
            for step in start..n.min(start + ROWS_AT_ONCE) {
                rows[W] = if step + W < n { entries.window(step + W, W) } else { [T::ZERO; L] };
                if threshold > 0.0 {
                    let (mut distance, mut largest) = (1, rows[1][0].size());
                    for row in 2..=W {
                        if rows[row][0].size() > largest {
                            (distance, largest) = (row, rows[row][0].size());
                        }
                    }
                    if rows[0][0].size() < threshold * largest {
                        distances[step] = distance as u8;
                        // Indexing by `distance` would force the rows into memory. This loop unrolls to
                        // constant indices, so they can stay in registers.
                        for row in 1..W + 1 {
                            if row == distance {
                                (rows[0], rows[row]) = (rows[row], rows[0]);
                            }
                        }
                    }
                }
                let (pivot_row, reciprocal, stored) = (rows[0], rows[0][0].reciprocal(), &mut steps[step]);
                // The product is about 1, unless the pivot or its reciprocal is not finite. Then it is
                // NaN or infinite, and the comparison fails.
                is_regular &= (reciprocal * pivot_row[0]).size() < 2.0;
                stored[0] = reciprocal;
                for column in 1..L {
                    stored[column] = pivot_row[column] * reciprocal;
                }
                for row in 0..W {
                    let entry =
                        if W > 1 && row + 1 < W { rows[row + 1][0].flushed() } else { rows[row + 1][0] };
                    let multiplier = entry * reciprocal;
                    stored[L + row] = multiplier;
                    for column in 1..L {
                        rows[row][column - 1] =
                            rows[row + 1][column].minus::<I>(multiplier, pivot_row[column]);
                    }
                    rows[row][L - 1] = T::ZERO;
                }
            }
            if !is_regular {
                return Err(Failure::Pivot);
            }
            meter.spend(20 * ROWS_AT_ONCE.min(n))?;
        }
        Ok(())
    }
}

struct Stepwise<T> {
    isa: Isa,
    analysis: Lu,
    cells: Buffer<T>,
    /// How far below the diagonal each step found its pivot.
    distances: Vec<u8>,
}

impl<T: Scalar> Factors<T> for Stepwise<T> {
    /// The `2 W` rows of zeros after the last let the final steps read ahead like all others, without a test.
    fn padded_rows(&self) -> usize {
        self.analysis.n + 2 * self.analysis.width
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        with_constant!(self.analysis.width, W in [1, 2, 3] => if x.len() == self.padded_rows() {
            self.isa.run(Substitution::<T, W, { 2 * W + 1 }, { 3 * W + 1 }, 1> { factors: self, x, transposed })
        } else {
            self.isa.run(Substitution::<T, W, { 2 * W + 1 }, { 3 * W + 1 }, GROUP> { factors: self, x, transposed })
        });
        meter.spend(self.cells.len())
    }

    fn pivots(&self) -> Vec<Complex64> {
        self.cells.chunks(3 * self.analysis.width + 1).map(|step| step[0].reciprocal().converted()).collect()
    }

    fn has_odd_exchanges(&self) -> bool {
        self.distances.iter().filter(|&&distance| distance > 0).count() % 2 == 1
    }

    fn stored(&self) -> usize {
        self.cells.len()
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}

struct Substitution<'a, T, const W: usize, const L: usize, const S: usize, const R: usize> {
    factors: &'a Stepwise<T>,
    x: &'a mut [T],
    transposed: bool,
}

impl<T: Lanes<R>, const W: usize, const L: usize, const S: usize, const R: usize> Job
    for Substitution<'_, T, W, L, S, R>
{
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let (steps, x) = (self.factors.cells.as_chunks::<S>().0, self.x.as_chunks_mut::<R>().0);
        let (n, distances) = (steps.len(), &self.factors.distances[..steps.len()]);
        // `near` keeps the entries of `x` from the present step's row on in registers.
        let (x, mut near) = (&mut x[..n + 2 * W], [VectorOf::<T, I, R>::zero(); L]);
        let reach = if self.transposed { 2 * W } else { W };
        for row in 0..L - 1 {
            near[row] = if row < reach { Vector::load(&x[row]) } else { near[row] };
        }
        if self.transposed {
            for step in 0..n {
                near[L - 1] = Vector::load(&x[step + L - 1]);
                let known = near[0];
                x[step] = known.times(steps[step][0]).to_array();
                for row in 1..L {
                    near[row - 1] = near[row].minus_times::<false>(known, steps[step][row]);
                }
            }
            for step in (0..n).rev() {
                let mut unknown = VectorOf::<T, I, R>::load(&x[step]);
                for row in (0..W).rev() {
                    unknown =
                        unknown.minus_times::<false>(Vector::load(&x[step + 1 + row]), steps[step][L + row]);
                }
                x[step] = unknown.to_array();
                x.swap(step, step + usize::from(distances[step]));
            }
            return;
        }
        for step in 0..n {
            near[W] = Vector::load(&x[step + W]);
            // The exchange is made by selection, because a branch on the pivot's row would be hard to
            // predict.
            let (own, mut known) = (near[0], near[0]);
            for row in 1..W + 1 {
                let is_pivot = usize::from(distances[step]) == row;
                (known, near[row]) = (known.or_if(is_pivot, near[row]), near[row].or_if(is_pivot, own));
            }
            x[step] = known.to_array();
            for row in 0..W {
                near[row] = near[row + 1].minus_times::<false>(known, steps[step][L + row]);
            }
        }
        near = [Vector::zero(); L];
        for step in (0..n).rev() {
            let mut sum = VectorOf::<T, I, R>::load(&x[step]).times(steps[step][0]);
            for row in (1..L).rev() {
                near[row] = near[row - 1];
                sum = sum.minus_times::<false>(near[row], steps[step][row]);
            }
            near[0] = sum;
            x[step] = near[0].to_array();
        }
    }
}
