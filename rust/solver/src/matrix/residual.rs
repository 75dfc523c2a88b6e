//! How far a solution is from solving its system.
//!
//! The measure is the *componentwise backward error*: the least relative change to the entries of
//! A and b that makes x exact (Oettli and Prager, 1964). No scaling of rows or columns changes it.

use hallband_band::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf, Width};
use hallband_band::{Real, Scalar};

use super::lines::Lines;

/// A matrix or its transpose, by rows.
#[derive(Clone, Copy)]
pub struct Operator<'a, T> {
    pub lines: &'a Lines,
    pub values: &'a [T],
    pub isa: Isa,
}

impl<T: Scalar> Operator<'_, T> {
    /// `b - A x` for `R` right-hand sides, and the worst componentwise backward error, which is
    /// infinite after an overflow. With `is_precise` the residual is as if it had been computed in
    /// twice double precision, which takes a few times as long.
    pub fn residual<const R: usize>(&self, x: &[[T; R]], b: &[[T; R]], is_precise: bool) -> (Vec<[T; R]>, f64)
    where
        Lanes: Width<R>,
    {
        self.isa.run(Residual { operator: *self, x, b, is_precise })
    }

    /// `|A| sizes`.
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
    Lanes: Width<R>,
{
    type Output = (Vec<[T; R]>, f64);

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { operator: Operator { lines, values, .. }, x, b, is_precise } = self;
        // Subnormal numbers have no relative precision, so a residual among them counts as none.
        let least = T::Real::rounded(T::TINY * T::TINY / T::EPSILON);
        let least = VectorOf::<T, I, R>::load(&[T::new(least, least); R]);
        let (mut residuals, [mut worst, mut total]) =
            (Vec::with_capacity(b.len()), [VectorOf::<T, I, R>::zero(); 2]);
        for row in 0..b.len() {
            let (columns, entries) = (lines.line(row), &values[lines.span(row)]);
            let (mut left, mut done) = (VectorOf::<T, I, R>::load(&b[row]), 0);
            let mut scale = left.sizes().add(least);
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
            let error = left.sizes().over(scale);
            // A maximum may drop NaN, but a sum keeps it.
            (worst, total) = (worst.max(error), total.add(error));
            residuals.push(left.to_array());
        }
        (residuals, if total.sum().size().is_finite() { worst.largest().wide() } else { f64::INFINITY })
    }
}

/// For all whole groups of four entries: minus their product with `x`, and the sum of its sizes.
#[inline(always)]
fn along_row<T: Scalar, I: InstructionSet>(columns: &[u32], entries: &[T], x: &[T]) -> (T, T) {
    let (first, last) = (columns[0] as usize, columns[columns.len() - 1] as usize);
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

/// A sum, and the rounding errors made in it (Ogita, Rump and Oishi, 2005).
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
