//! Substitution with sparse factors: forwards through L, then D, then backwards through Mᴴ, which may be Lᴴ.

use hallband_band::kernel::{InstructionSet, Job, Lanes, Vector, VectorOf};
use hallband_band::{Scalar, Through};

use super::symbolic::{Shape, Supernode};

/// So many columns of a supernode share one pass over the rows below them.
const COLUMNS: usize = 4;

pub(super) struct Substitution<'a, T: Scalar, const R: usize> {
    pub shape: &'a Shape,
    /// The values of the factor to go forwards through, and of that to go backwards through.
    pub sides: [&'a [T]; 2],
    pub reciprocals: &'a [T],
    /// Whether D is conjugated.
    pub is_adjoint: bool,
    /// `R` right-hand sides, which lie by rows and are overwritten.
    pub x: &'a mut [T],
    pub through: Through,
}

impl<T: Lanes<R>, const R: usize> Job for Substitution<'_, T, R> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let x = self.x.as_chunks_mut::<R>().0;
        if self.through.has_lower() {
            forwards::<T, I, R>(self.shape, self.sides[0], x);
        }
        if self.through.has_diagonal() {
            for (row, &reciprocal) in x.iter_mut().zip(self.reciprocals) {
                let reciprocal = if self.is_adjoint { reciprocal.conj() } else { reciprocal };
                *row = VectorOf::<T, I, R>::load(row).times(reciprocal).to_array();
            }
        }
        if self.through.has_upper() {
            backwards::<T, I, R>(self.shape, self.sides[1], x);
        }
    }
}

#[inline(always)]
fn forwards<T: Lanes<R>, I: InstructionSet, const R: usize>(shape: &Shape, cells: &[T], x: &mut [[T; R]]) {
    match shape {
        Shape::Simplicial(shape) => {
            let (starts, rows) = (shape.col_ptr(), shape.row_idx());
            for column in 0..x.len() {
                let (span, known) =
                    (starts[column] as usize + 1..starts[column + 1] as usize, Vector::load(&x[column]));
                for (&row, &entry) in rows[span.clone()].iter().zip(&cells[span]) {
                    let target = &mut x[row as usize];
                    *target = VectorOf::<T, I, R>::load(target).minus_times::<false>(known, entry).to_array();
                }
            }
        }
        Shape::Supernodal(_, shape) => {
            let mut local = Vec::new();
            for at in 0..shape.n_supernodes() {
                let node = Supernode::of(shape, at);
                gather(node, x, &mut local);
                let (block, grouped) = (&cells[node.start..], node.width / COLUMNS * COLUMNS);
                for group in 0..grouped / COLUMNS {
                    push::<T, I, R, COLUMNS>(block, group * COLUMNS, &mut local);
                }
                for column in grouped..node.width {
                    push::<T, I, R, 1>(block, column, &mut local);
                }
                x[node.first..][..node.width].copy_from_slice(&local[..node.width]);
                node.below
                    .iter()
                    .zip(&local[node.width..])
                    .for_each(|(&row, &value)| x[row as usize] = value);
            }
        }
    }
}

#[inline(always)]
fn backwards<T: Lanes<R>, I: InstructionSet, const R: usize>(shape: &Shape, cells: &[T], x: &mut [[T; R]]) {
    match shape {
        Shape::Simplicial(shape) => {
            let (starts, rows) = (shape.col_ptr(), shape.row_idx());
            for column in (0..x.len()).rev() {
                let span = starts[column] as usize + 1..starts[column + 1] as usize;
                let mut sum = VectorOf::<T, I, R>::load(&x[column]);
                // The unknown of the nearest row was found most recently. Using it last lets the rest of
                // the sum go ahead while it is still being computed.
                for (&row, &entry) in rows[span.clone()].iter().zip(&cells[span]).rev() {
                    sum = sum.minus_times::<true>(Vector::load(&x[row as usize]), entry);
                }
                x[column] = sum.to_array();
            }
        }
        Shape::Supernodal(_, shape) => {
            let mut local = Vec::new();
            for at in (0..shape.n_supernodes()).rev() {
                let node = Supernode::of(shape, at);
                gather(node, x, &mut local);
                let (block, grouped) = (&cells[node.start..], node.width / COLUMNS * COLUMNS);
                for column in (grouped..node.width).rev() {
                    pull::<T, I, R, 1>(block, column, &mut local);
                }
                for group in (0..grouped / COLUMNS).rev() {
                    pull::<T, I, R, COLUMNS>(block, group * COLUMNS, &mut local);
                }
                x[node.first..][..node.width].copy_from_slice(&local[..node.width]);
            }
        }
    }
}

/// Copies the unknowns of a supernode's rows into `local`, so that they line up with the rows of its
/// block.
#[inline(always)]
fn gather<X: Copy>(node: Supernode, x: &[X], local: &mut Vec<X>) {
    local.clear();
    local.extend_from_slice(&x[node.first..][..node.width]);
    local.extend(node.below.iter().map(|&row| x[row as usize]));
}

/// The `C` columns of a dense block from column `first` on, each without the rows above row `first`.
#[inline(always)]
fn columns<T, const C: usize>(block: &[T], first: usize, height: usize) -> [&[T]; C] {
    let mut columns = [&block[..0]; C];
    for at in 0..C {
        columns[at] = &block[(first + at) * height + first..][..height - first];
    }
    columns
}

/// The forward step for `C` columns: finds their unknowns, and subtracts their terms from the rows below.
#[inline(always)]
fn push<T: Lanes<R>, I: InstructionSet, const R: usize, const C: usize>(
    block: &[T],
    first: usize,
    local: &mut [[T; R]],
) {
    let (columns, local) = (columns::<T, C>(block, first, local.len()), &mut local[first..]);
    let mut known = [VectorOf::<T, I, R>::zero(); C];
    for row in 0..C {
        known[row] = Vector::load(&local[row]);
        for column in 0..row {
            known[row] = known[row].minus_times::<false>(known[column], columns[column][row]);
        }
        local[row] = known[row].to_array();
    }
    let mut row = C;
    while R == 1 && row + 4 <= local.len() {
        let target = &mut local[row..row + 4].as_flattened_mut().as_chunks_mut::<4>().0[0];
        let mut sum = VectorOf::<T, I, 4>::load(target);
        for column in 0..C {
            let entries = Vector::load(&columns[column][row..row + 4].as_chunks().0[0]);
            sum = sum.minus_times::<false>(entries, known[column].to_array()[0]);
        }
        (*target, row) = (sum.to_array(), row + 4);
    }
    for row in row..local.len() {
        let mut sum = VectorOf::<T, I, R>::load(&local[row]);
        for column in 0..C {
            sum = sum.minus_times::<false>(known[column], columns[column][row]);
        }
        local[row] = sum.to_array();
    }
}

/// The backward step for `C` columns: finds their unknowns from those of the rows below, through `Lᴴ`.
#[inline(always)]
fn pull<T: Lanes<R>, I: InstructionSet, const R: usize, const C: usize>(
    block: &[T],
    first: usize,
    local: &mut [[T; R]],
) {
    let (columns, local) = (columns::<T, C>(block, first, local.len()), &mut local[first..]);
    let (mut along, mut row) = ([VectorOf::<T, I, 4>::zero(); C], C);
    while R == 1 && row + 4 <= local.len() {
        let known = Vector::load(&local[row..row + 4].as_flattened().as_chunks::<4>().0[0]);
        for column in 0..C {
            let entries = Vector::load(&columns[column][row..row + 4].as_chunks().0[0]);
            along[column] = along[column].minus_product::<true>(entries, known);
        }
        row += 4;
    }
    let mut sums = [VectorOf::<T, I, R>::zero(); C];
    for column in 0..C {
        sums[column] = VectorOf::<T, I, R>::load(&local[column]).add(Vector::load(&[along[column].sum(); R]));
    }
    for row in row..local.len() {
        for column in 0..C {
            sums[column] = sums[column].minus_times::<true>(Vector::load(&local[row]), columns[column][row]);
        }
    }
    for row in (0..C).rev() {
        for column in 0..row {
            sums[column] = sums[column].minus_times::<true>(sums[row], columns[column][row]);
        }
        local[row] = sums[row].to_array();
    }
}
