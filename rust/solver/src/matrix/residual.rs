//! Measures how far a solution is from solving its system.
//!
//! The measure is the *componentwise backward error*, `max |b - Ax| / (|A||x| + |b|)`. It is the least
//! relative change to the entries of A and b that makes x exact (Oettli and Prager, 1964). No scaling of
//! rows or columns changes it.

use std::ops::Range;

use hallband_band::kernel::{InstructionSet, Isa, Job, LaneCount, Lanes, Vector, VectorOf};
use hallband_band::{Real, Scalar};

use super::lines::Lines;

/// A full band with up to this many diagonals is multiplied by `across_rows`, four rows to a vector. A
/// wider one has rows long enough to fill vectors by themselves, in `along_row`.
const WIDEST_ACROSS: usize = 34;

/// A matrix or its transpose, by rows.
#[derive(Clone, Copy)]
pub struct Operator<'a, T> {
    pub lines: &'a Lines,
    /// The numbers of diagonals below and above the main one, if it is a band with no holes.
    pub extent_if_full: Option<(usize, usize)>,
    pub values: &'a [T],
    pub isa: Isa,
}

impl<T: Scalar> Operator<'_, T> {
    /// `b - A x` for `R` right-hand sides, and the worst componentwise backward error, which is
    /// infinite after an overflow. With `is_precise` the residual is as if it had been computed in
    /// twice double precision, which takes a few times as long.
    pub fn residual<const R: usize>(&self, x: &[[T; R]], b: &[[T; R]], is_precise: bool) -> (Vec<[T; R]>, f64)
    where
        Lanes: LaneCount<R>,
    {
        self.isa.run(Residual { operator: *self, x, b, is_precise })
    }

    /// Multiplies `|A|`, the sizes of the entries, by the vector whose elements `sizes` gives.
    pub fn times_sizes(&self, sizes: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut products = vec![0.0; self.lines.n()];
        self.lines.for_each(|row, column, at| products[row] += self.values[at].size() * sizes(column));
        products
    }
}

struct Residual<'a, T, const R: usize> {
    operator: Operator<'a, T>,
    x: &'a [[T; R]],
    b: &'a [[T; R]],
    is_precise: bool,
}

impl<T: Scalar, const R: usize> Job for Residual<'_, T, R>
where
    Lanes: LaneCount<R>,
{
    type Output = (Vec<[T; R]>, f64);

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { operator, x, b, is_precise } = self;
        let Operator { lines, values, .. } = operator;
        let mut residuals = b.to_vec();
        let mut errors = Errors::<T, I, R>::new();
        let (regular, regular_error) = match operator.extent_if_full {
            Some((lower, upper))
                if R == 1 && !is_precise && lower + upper < WIDEST_ACROSS && lower + upper < b.len() =>
            {
                across_rows::<T, I>(operator, (lower, upper), x.as_flattened(), residuals.as_flattened_mut())
            }
            _ => (0..0, 0.0),
        };
        for part in [0..regular.start, regular.end..b.len()] {
            for row in part {
                let (columns, entries) = (lines.line(row), &values[lines.span(row)]);
                let (mut left, mut done) = (VectorOf::<T, I, R>::load(&b[row]), 0);
                let mut scale = left.sizes();
                if R == 1 && entries.len() >= 8 {
                    let (minus_product, size) = along_row::<T, I>(columns, entries, x.as_flattened());
                    left = left.add(Vector::load(&[minus_product; R]));
                    (scale, done) = (scale.add(Vector::load(&[size; R])), entries.len() / 4 * 4);
                }
                for at in done..entries.len() {
                    let product = VectorOf::<T, I, R>::load(&x[columns[at] as usize]).times(entries[at]);
                    (left, scale) = (left.sub(product), scale.add(product.sizes()));
                }
                if is_precise {
                    let mut lanes = b[row];
                    for lane in 0..R {
                        lanes[lane] = precisely(lanes[lane], columns, entries, x, lane);
                    }
                    left = Vector::load(&lanes);
                }
                errors.take(left, scale);
                residuals[row] = left.to_array();
            }
        }
        (residuals, errors.worst().max(regular_error))
    }
}

/// The backward errors so far, in each of `N` lanes.
struct Errors<T: Scalar, I: InstructionSet, const N: usize>
where
    Lanes: LaneCount<N>,
{
    worst: VectorOf<T, I, N>,
    /// The sum of the errors, which is only there to notice a NaN. A maximum may drop one, but a sum
    /// keeps it.
    total: VectorOf<T, I, N>,
}

impl<T: Scalar, I: InstructionSet, const N: usize> Errors<T, I, N>
where
    Lanes: LaneCount<N>,
{
    #[inline(always)]
    fn new() -> Self {
        Self { worst: Vector::zero(), total: Vector::zero() }
    }

    #[inline(always)]
    fn take(&mut self, residual: VectorOf<T, I, N>, scale: VectorOf<T, I, N>) {
        // Subnormal numbers have no relative precision, so a residual among them counts as none.
        let least = T::Real::rounded(T::TINY * T::TINY / T::EPSILON);
        let error = residual.sizes().over(scale.add(Vector::load(&[T::new(least, least); N])));
        (self.worst, self.total) = (self.worst.max(error), self.total.add(error));
    }

    #[inline(always)]
    fn worst(&self) -> f64 {
        if self.total.sum().size().is_finite() { self.worst.largest().wide() } else { f64::INFINITY }
    }
}

/// Turns `b` into the residual for the inner rows of a full band, and returns their range and their worst
/// error. Four rows share each vector, so that short rows need no sums across lanes.
#[inline(always)]
fn across_rows<T: Scalar, I: InstructionSet>(
    operator: Operator<T>,
    (lower, upper): (usize, usize),
    x: &[T],
    b: &mut [T],
) -> (Range<usize>, f64) {
    let (length, mut errors) = (lower + upper + 1, Errors::<T, I, 4>::new());
    // Each load of four entries may run on into the next row, so a few rows must follow the last.
    let rows = lower..lower + (b.len() - lower - upper).saturating_sub(3) / 4 * 4;
    let values = &operator.values[operator.lines.starts[lower] as usize..];
    for (group, target) in b[rows.clone()].as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let (entries, unknowns) =
            (&values[4 * group * length..][..4 * length + 3], &x[4 * group..][..length + 3]);
        let mut left = VectorOf::<T, I, 4>::load(target);
        let mut scale = left.sizes();
        for first in (0..length.div_ceil(4)).map(|at| 4 * at) {
            let mut square = [left; 4];
            for row in 0..4 {
                square[row] = Vector::load(&entries[row * length + first..][..4].as_chunks().0[0]);
            }
            let diagonals = Vector::transposed(square);
            for at in 0..4 {
                if let Some(unknowns) = unknowns[first + at..].first_chunk() {
                    let product = VectorOf::<T, I, 4>::zero()
                        .minus_product::<false>(diagonals[at], Vector::load(unknowns));
                    (left, scale) = (left.add(product), scale.add(product.sizes()));
                }
            }
        }
        errors.take(left, scale);
        *target = left.to_array();
    }
    (rows, errors.worst())
}

/// Multiplies a row by `x` four entries at a time, and leaves the last one to three entries, if any, to
/// the caller. Returns the negated sum of the products, and the sum of their sizes.
#[inline(always)]
fn along_row<T: Scalar, I: InstructionSet>(columns: &[u32], entries: &[T], x: &[T]) -> (T, T) {
    let (first, last) = (columns[0] as usize, columns[columns.len() - 1] as usize);
    // If the columns are consecutive, the unknowns can be loaded as vectors instead of one by one.
    let run = if last - first + 1 == columns.len() { x[first..=last].as_chunks::<4>().0 } else { &[] };
    let (columns, entries) = (columns.as_chunks::<4>().0, entries.as_chunks::<4>().0);
    let [mut sum, mut sizes] = [VectorOf::<T, I, 4>::zero(); 2];
    for at in 0..entries.len() {
        let unknowns = match run.get(at) {
            Some(unknowns) => Vector::load(unknowns),
            None => {
                let [a, b, c, d] = columns[at];
                Vector::load(&[x[a as usize], x[b as usize], x[c as usize], x[d as usize]])
            }
        };
        let product =
            VectorOf::<T, I, 4>::zero().minus_product::<false>(Vector::load(&entries[at]), unknowns);
        (sum, sizes) = (sum.add(product), sizes.add(product.sizes()));
    }
    (sum.sum(), sizes.sum())
}

/// One row's residual for one right-hand side, as if it had been computed in twice double precision.
#[inline(always)]
fn precisely<T: Scalar, const R: usize>(
    b: T,
    columns: &[u32],
    entries: &[T],
    x: &[[T; R]],
    lane: usize,
) -> T {
    let (mut re, mut im) = (TwoDoubles(b.re().wide(), 0.0), TwoDoubles(b.im().wide(), 0.0));
    for at in 0..entries.len() {
        let (entry, unknown) = (entries[at], x[columns[at] as usize][lane]);
        re.add_product(-entry.re().wide(), unknown.re().wide());
        if T::IS_COMPLEX {
            re.add_product(entry.im().wide(), unknown.im().wide());
            im.add_product(-entry.re().wide(), unknown.im().wide());
            im.add_product(-entry.im().wide(), unknown.re().wide());
        }
    }
    T::new(T::Real::rounded(re.0 + re.1), T::Real::rounded(im.0 + im.1))
}

/// A sum of products, and the sum of the rounding errors made in it. Each of those errors can be computed
/// exactly, so adding them at the end doubles the precision (Ogita, Rump and Oishi, 2005).
struct TwoDoubles(f64, f64);

impl TwoDoubles {
    #[inline(always)]
    fn add_product(&mut self, a: f64, b: f64) {
        let product = a * b;
        let sum = self.0 + product;
        let added = sum - self.0;
        self.1 += a.mul_add(b, -product) + ((self.0 - (sum - added)) + (product - added));
        self.0 = sum;
    }
}
