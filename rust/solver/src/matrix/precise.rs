//! Residuals as if they had been computed in twice the precision, which takes a few times as long.

use hallband_band::kernel::{InstructionSet, Job, Lanes, Vector};
use hallband_band::{Real, Scalar, UNDERFLOW_MARGIN};

use super::residual::{Operator, Residual};

/// The terms of an equation that overflows are multiplied by this power of two, 2⁻⁶⁴, and summed again.
const SHRUNK: f64 = 1.0 / (1_u128 << 64) as f64;

impl<T: Scalar> Operator<'_, T> {
    /// The residual is set to zero in each equation whose backward error is at most `ignored`.
    pub fn precise_residual<const R: usize>(&self, x: &[[T; R]], b: &[[T; R]], ignored: f64) -> Residual<T, R>
    where
        T: Lanes<R>,
    {
        self.isa.run(Precise { operator: *self, x, b, ignored })
    }
}

struct Precise<'a, T: Scalar, const R: usize> {
    operator: Operator<'a, T>,
    x: &'a [[T; R]],
    b: &'a [[T; R]],
    ignored: f64,
}

impl<T: Lanes<R>, const R: usize> Job for Precise<'_, T, R> {
    type Output = Residual<T, R>;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let mut found = Residual { values: self.b.to_vec(), error: 0.0 };
        for row in 0..self.b.len() {
            for unit in [1.0, SHRUNK] {
                let [re, im] = self.equations::<I>(row, unit);
                // Times zero, a scale that has overflowed gives NaN.
                if re.scale.add(im.scale).times(0.0).sum() != 0.0 {
                    found.error = if unit == 1.0 { found.error } else { f64::INFINITY };
                    continue;
                }
                let re = re.finished(unit, self.ignored, &mut found.error);
                let im = if T::IS_COMPLEX { im.finished(unit, self.ignored, &mut found.error) } else { re };
                for lane in 0..R {
                    found.values[row][lane] = T::new(T::Real::rounded(re[lane]), T::Real::rounded(im[lane]));
                }
                break;
            }
        }
        found
    }
}

impl<T: Lanes<R>, const R: usize> Precise<'_, T, R> {
    /// The real and the imaginary part of one equation times `unit`, with a right-hand side in each lane.
    #[inline(always)]
    fn equations<I: InstructionSet>(&self, row: usize, unit: f64) -> [Sum<T, I, R>; 2] {
        let (columns, [b_re, b_im]) = (self.operator.lines.row(row), parts::<T, I, R>(&self.b[row]));
        let entries = &self.operator.values[self.operator.lines.span(row)];
        let (mut re, mut im, mut row_sum) =
            (Sum::<T, I, R>::of(b_re.times(unit)), Sum::<T, I, R>::of(b_im.times(unit)), unit);
        for at in 0..entries.len() {
            let [x_re, x_im] = parts::<T, I, R>(&self.x[columns[at] as usize]);
            let (a_re, a_im) = (entries[at].re().wide() * unit, entries[at].im().wide() * unit);
            re.add_product(-a_re, x_re);
            row_sum += a_re.abs();
            if T::IS_COMPLEX {
                re.add_product(a_im, x_im);
                im.add_product(-a_re, x_im);
                im.add_product(-a_im, x_re);
                row_sum += a_im.abs();
            }
        }
        let least = Vector::load(&[row_sum * UNDERFLOW_MARGIN * T::LEAST_NORMAL; R]);
        (re.scale, im.scale) = (re.scale.add(least), im.scale.add(least));
        [re, im]
    }
}

/// The real parts and the imaginary parts, in double precision.
#[inline(always)]
fn parts<T: Lanes<R>, I: InstructionSet, const R: usize>(values: &[T; R]) -> [T::Doubles<I>; 2] {
    let [mut re, mut im] = [[0.0; R]; 2];
    for lane in 0..R {
        (re[lane], im[lane]) = (values[lane].re().wide(), values[lane].im().wide());
    }
    [Vector::load(&re), Vector::load(&im)]
}

/// A sum of products, the sum of the rounding errors made in it, and the sum of their magnitudes. Each
/// error can be computed exactly, so adding them at the end doubles the precision (Ogita, Rump and Oishi,
/// 2005).
struct Sum<T: Lanes<R>, I: InstructionSet, const R: usize> {
    value: T::Doubles<I>,
    lost: T::Doubles<I>,
    scale: T::Doubles<I>,
}

impl<T: Lanes<R>, I: InstructionSet, const R: usize> Sum<T, I, R> {
    #[inline(always)]
    fn of(value: T::Doubles<I>) -> Self {
        Self { value, lost: Vector::zero(), scale: value.magnitudes() }
    }

    #[inline(always)]
    fn add_product(&mut self, a: f64, x: T::Doubles<I>) {
        let product = x.times(a);
        let sum = self.value.add(product);
        // For numbers in single precision, plain doubles are already precise enough.
        if T::EPSILON == f64::EPSILON {
            let excess = if I::IS_FUSED {
                product.minus_times::<false>(x, a)
            } else {
                let (x, product) = (x.to_array(), product.to_array());
                Vector::load(&std::array::from_fn(|lane| (-a).mul_add(x[lane], product[lane])))
            };
            let added = sum.sub(self.value);
            self.lost = self.lost.add(self.value.sub(sum.sub(added)).add(product.sub(added)).sub(excess));
        }
        (self.value, self.scale) = (sum, self.scale.add(product.magnitudes()));
    }

    /// The residuals over `unit`, or zero where their backward error is at most `ignored`. It raises `worst`
    /// to the largest error.
    #[inline(always)]
    fn finished(&self, unit: f64, ignored: f64, worst: &mut f64) -> [f64; R] {
        let residual = self.value.add(self.lost);
        let errors = residual.magnitudes().over(self.scale);
        *worst = worst.max(errors.largest());
        let (mut residuals, errors) = (residual.times(1.0 / unit).to_array(), errors.to_array());
        for lane in 0..R {
            residuals[lane] = if errors[lane] <= ignored { 0.0 } else { residuals[lane] };
        }
        residuals
    }
}
