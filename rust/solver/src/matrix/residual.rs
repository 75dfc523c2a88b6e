//! The residuals of solutions, and their [backward errors](hallband_band::BackwardErrors).

use std::ops::Range;

use hallband_band::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use hallband_band::{BackwardErrors, Equations, Scalar};
use hallband_base::Csr;

/// A full band with up to this many diagonals is multiplied by `across_rows`, four rows to a vector. A
/// wider one has rows long enough to fill vectors by themselves, in `along_row`.
const WIDEST_ACROSS: usize = 34;
/// A long row is summed in blocks of this many terms, and the blocks are added without loss. So the
/// rounding error of a residual does not grow with the length of its row.
const BLOCK: usize = 128;

/// A matrix or its transpose, by rows.
#[derive(Clone, Copy)]
pub struct Operator<'a, T: Scalar> {
    pub lines: &'a Csr,
    /// The numbers of diagonals below and above the main one, if it is a band with no holes.
    pub extent_if_full: Option<(usize, usize)>,
    pub values: &'a [T],
    /// The sum of the sizes in each row, in both parts of a complex number.
    pub row_sums: &'a [T],
    pub isa: Isa,
}

/// `b - A x` for `R` right-hand sides, and its worst componentwise backward error.
pub struct Residual<T, const R: usize> {
    pub values: Vec<[T; R]>,
    /// It is infinite after an overflow.
    pub error: f64,
}

impl<T: Scalar> Operator<'_, T> {
    /// The residual in the precision of `T`.
    pub fn residual<const R: usize>(&self, x: &[[T; R]], b: &[[T; R]]) -> Residual<T, R>
    where
        T: Lanes<R>,
    {
        self.isa.run(Quick { operator: *self, x, b })
    }

    /// Multiplies `|A|`, the sizes of the entries, by the `R` vectors whose elements `sizes` gives.
    pub fn times_sizes<const R: usize>(&self, sizes: impl Fn(usize) -> [f64; R]) -> Vec<[f64; R]> {
        // The size of a complex entry can overflow although that of its term does not.
        let term = |entry: T, size: f64| match T::IS_COMPLEX {
            true => entry.re().size() * size + entry.im().size() * size,
            false => entry.size() * size,
        };
        let product = |row: usize| {
            let entries = self.lines.row(row).iter().zip(&self.values[self.lines.span(row)]);
            entries.fold([0.0; R], |sums, (&column, &entry)| {
                let sizes = sizes(column as usize);
                std::array::from_fn(|lane| sums[lane] + term(entry, sizes[lane]))
            })
        };
        (0..self.lines.n()).map(product).collect()
    }
}

struct Quick<'a, T: Scalar, const R: usize> {
    operator: Operator<'a, T>,
    x: &'a [[T; R]],
    b: &'a [[T; R]],
}

impl<T: Lanes<R>, const R: usize> Job for Quick<'_, T, R> {
    type Output = Residual<T, R>;
    const HAS_WIDE_VECTORS: bool = size_of::<[T; 4]>() == 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { operator, x, b } = self;
        let Operator { lines, values, row_sums, .. } = operator;
        let (mut residuals, mut errors) = (b.to_vec(), BackwardErrors::<T, I, R>::new());
        let (regular, error) = match operator.extent_if_full {
            // With constant widths the compiler unrolls the loop, which matters where rows are shortest.
            Some((1, 1)) if R == 1 && b.len() > 2 => {
                across_rows::<T, I>(operator, (1, 1), x.as_flattened(), residuals.as_flattened_mut())
            }
            Some((lower, upper)) if R == 1 && lower + upper < WIDEST_ACROSS.min(b.len()) => {
                across_rows::<T, I>(operator, (lower, upper), x.as_flattened(), residuals.as_flattened_mut())
            }
            _ => (0..0, 0.0),
        };
        for part in [0..regular.start, regular.end..b.len()] {
            for row in part {
                let (columns, entries, load) =
                    (lines.row(row), &values[lines.span(row)], Vector::load(&b[row]));
                let first = entries.len().min(BLOCK);
                let mut equations = minus_terms::<T, I, R>(load, &columns[..first], &entries[..first], x);
                // What rounding takes from the sum goes into the next block, as in Kahan's summation.
                let mut lost = VectorOf::<T, I, R>::zero();
                for (columns, entries) in columns[first..].chunks(BLOCK).zip(entries[first..].chunks(BLOCK)) {
                    let block = minus_terms::<T, I, R>(lost, columns, entries, x);
                    let residual = equations.residual.add(block.residual);
                    lost = block.residual.sub(residual.sub(equations.residual));
                    equations = Equations { residual, scale: equations.scale.add(block.scale) };
                }
                errors.take(equations, Vector::load(&[row_sums[row]; R]));
                residuals[row] = equations.residual.to_array();
            }
        }
        Residual { values: residuals, error: errors.by_lane().into_iter().fold(error, f64::max) }
    }
}

/// Subtracts the terms with these columns and entries from `b`.
#[inline(always)]
fn minus_terms<T: Lanes<R>, I: InstructionSet, const R: usize>(
    b: VectorOf<T, I, R>,
    columns: &[u32],
    entries: &[T],
    x: &[[T; R]],
) -> Equations<T, I, R> {
    let (mut equations, mut done) = (Equations::<T, I, R>::of(b), 0);
    if R == 1 && entries.len() >= 8 {
        let lanes = along_row::<T, I>(columns, entries, x.as_flattened());
        equations.residual = equations.residual.add(Vector::load(&[lanes.residual.sum(); R]));
        equations.scale = equations.scale.add(Vector::load(&[lanes.scale.sum(); R]));
        done = entries.len() / 4 * 4;
    }
    for at in done..entries.len() {
        equations.subtract(Vector::load(&[entries[at]; R]), Vector::load(&x[columns[at] as usize]));
    }
    equations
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
    let (length, mut errors) = (lower + upper + 1, BackwardErrors::<T, I, 4>::new());
    // Each load of four entries may run on into the next row, so a few rows must follow the last.
    let rows = lower..lower + (b.len() - lower - upper).saturating_sub(3) / 4 * 4;
    let values = &operator.values[operator.lines.starts[lower] as usize..];
    let row_sums = operator.row_sums[rows.clone()].as_chunks::<4>().0;
    for (group, target) in b[rows.clone()].as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let (entries, unknowns) =
            (&values[4 * group * length..][..4 * length + 3], &x[4 * group..][..length + 3]);
        let load = VectorOf::<T, I, 4>::load(target);
        let mut equations = Equations::<T, I, 4>::of(load);
        for first in (0..length.div_ceil(4)).map(|at| 4 * at) {
            let mut square = [load; 4];
            for row in 0..4 {
                square[row] = Vector::load(&entries[row * length + first..][..4].as_chunks().0[0]);
            }
            let diagonals = Vector::transposed(square);
            for at in 0..4 {
                if let Some(unknowns) = unknowns[first + at..].first_chunk() {
                    equations.subtract(diagonals[at], Vector::load(unknowns));
                }
            }
        }
        errors.take(equations, Vector::load(&row_sums[group]));
        *target = equations.residual.to_array();
    }
    (rows, errors.by_lane().into_iter().fold(0.0, f64::max))
}

/// Subtracts the terms of one row from zero, spread over four lanes. It leaves the last one to three
/// entries, if any, to the caller.
#[inline(always)]
fn along_row<T: Scalar, I: InstructionSet>(columns: &[u32], entries: &[T], x: &[T]) -> Equations<T, I, 4> {
    let (first, last) = (columns[0] as usize, columns[columns.len() - 1] as usize);
    // If the columns are consecutive, the unknowns can be loaded as vectors instead of one by one.
    let run = if last - first + 1 == columns.len() { x[first..=last].as_chunks::<4>().0 } else { &[] };
    let (columns, entries) = (columns.as_chunks::<4>().0, entries.as_chunks::<4>().0);
    let mut lanes = Equations::<T, I, 4>::of(Vector::zero());
    for at in 0..entries.len() {
        let unknowns = match run.get(at) {
            Some(unknowns) => Vector::load(unknowns),
            None => {
                let [a, b, c, d] = columns[at];
                Vector::load(&[x[a as usize], x[b as usize], x[c as usize], x[d as usize]])
            }
        };
        lanes.subtract(Vector::load(&entries[at]), unknowns);
    }
    lanes
}
