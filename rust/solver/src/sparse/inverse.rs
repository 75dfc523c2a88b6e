//! The entries of the inverse on the pattern of a sparse factor, stored in the same layout as that
//! factor.
//!
//! This is the recurrence of Takahashi, Fagan and Chen (1973). `Z = A⁻¹` satisfies `Lᴴ Z = D⁻¹ L⁻¹`,
//! whose right side is lower triangular with the diagonal `D⁻¹`. So a column of `Z` follows from the same
//! column of L and from later columns of `Z`, and the work goes from the last column to the first.
//!
//! A column needs `Z` only where two of its own rows meet. Elimination has filled in L at all such
//! places, so the recurrence never leaves the pattern.

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::{
    solve_unit_lower_triangular_in_place, solve_unit_upper_triangular_in_place,
};
use faer::prelude::{Reborrow, ReborrowMut};
use faer::sparse::linalg::cholesky::simplicial::SymbolicSimplicialCholesky;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, MatMut, MatRef, Par};
use hallband_band::{Buffer, Inverse, Real, Scalar};
use hallband_base::{Halt, Meter};

use super::symbolic::Supernode;
use crate::Number;

/// A supernode is taken in *panels* of at most this many columns, which bounds the working memory.
const PANEL: usize = 96;
const WITHIN_PATTERN: &str = "the rows of a column are among those of each column that they name";

/// The recurrence for a simplicial factor, one column at a time.
pub(super) fn by_columns<'a, T: Scalar>(
    shape: &'a SymbolicSimplicialCholesky<u32>,
    factor: &[T],
    meter: &mut Meter,
) -> Result<Inverse<'a, T>, Halt> {
    let (starts, rows, mut cells) = (shape.col_ptr(), shape.row_idx(), Buffer::<T>::zeroed(factor.len())?);
    let inverse = &mut cells[..];
    for column in (0..shape.ncols()).rev() {
        let (start, end) = (starts[column] as usize, starts[column + 1] as usize);
        let mut diagonal = factor[start].reciprocal();
        for k in start + 1..end {
            let mut at = starts[rows[k] as usize] as usize;
            let mut sum = inverse[k] - inverse[at] * factor[k];
            for i in k + 1..end {
                while rows[at] != rows[i] {
                    at += 1;
                }
                inverse[i] = inverse[i] - inverse[at] * factor[k];
                sum = sum - inverse[at].conj() * factor[i];
            }
            (inverse[k], diagonal) = (sum, diagonal - factor[k].conj() * sum);
        }
        inverse[start] = T::new(diagonal.re(), T::Real::ZERO);
        meter.spend(5 + (end - start).pow(2))?;
    }
    Ok(Box::new(move |row, column| {
        let start = starts[column] as usize;
        cells[start
            + rows[start..starts[column + 1] as usize].binary_search(&(row as u32)).expect(WITHIN_PATTERN)]
    }))
}

/// The recurrence for a supernodal factor, one panel at a time, so that the work is in dense products.
///
/// Let `M = L[below, panel] L[panel, panel]⁻¹`. Then `Z[below, panel] = -Z[below, below] M`, and
/// `Z[panel, panel] = (L D Lᴴ)⁻¹ - Mᴴ Z[below, panel]`, where L and D are the panel's diagonal blocks.
pub(super) fn by_supernodes<'a, T: Number>(
    shape: &'a SymbolicSupernodalCholesky<u32>,
    factor: &[T],
    meter: &mut Meter,
) -> Result<Inverse<'a, T>, Halt> {
    let (nodes, node_of) = (Vec::from_iter(Supernode::all(shape)), Supernode::owners(shape));
    let room = PANEL * nodes.iter().map(Supernode::height).max().unwrap_or(0);
    let (mut inverse, mut scratch) = (Buffer::<T>::zeroed(factor.len())?, Buffer::<T>::zeroed(3 * room)?);
    let ((multipliers, rest), mut below, mut places) = (scratch.split_at_mut(room), Vec::new(), Vec::new());
    let (gathered, found) = rest.split_at_mut(room);
    for node in nodes.iter().rev() {
        let cells = &factor[node.start..][..node.width * node.height()];
        let block = MatRef::from_column_major_slice(cells, node.height(), node.width);
        for first in (0..node.width).step_by(PANEL).rev() {
            let (width, height) = (PANEL.min(node.width - first), node.height() - first);
            below.clear();
            below.extend(node.rows_after(first + width));
            let (triangle, lower) = block.submatrix(first, first, height, width).split_at_row(width);
            let mut multipliers = matrix(multipliers, below.len(), width);
            multipliers.copy_from(lower);
            let transposed = multipliers.rb_mut().transpose_mut();
            solve_unit_upper_triangular_in_place(triangle.transpose(), transposed, Par::Seq);

            found[..height * width].fill(T::ZERO);
            let (mut corner, mut column) = matrix(found, height, width).split_at_row_mut(width);
            let mut done = 0;
            while done < below.len() {
                // The next columns of `Z[below, below]` that lie in one supernode, from their diagonal down.
                let (other, rows) = (nodes[node_of[below[done] as usize] as usize], &below[done..]);
                let count =
                    rows.partition_point(|&row| (row as usize) < other.first + other.width).min(PANEL);
                gather(&inverse, other, rows, count, &mut places, gathered);
                let known = matrix(gathered, rows.len(), count);
                let (own, later) = multipliers.rb().subrows(done, rows.len()).split_at_row(count);
                let mut sums = column.rb_mut().subrows_mut(done, rows.len());
                matmul(sums.rb_mut(), Accum::Add, known.rb(), own, -T::ONE, Par::Seq);
                let beneath = known.rb().subrows(count, later.nrows());
                matmul(sums.subrows_mut(0, count), Accum::Add, beneath.adjoint(), later, -T::ONE, Par::Seq);
                done += count;
            }

            (0..width).for_each(|at| corner[(at, at)] = T::ONE);
            solve_unit_lower_triangular_in_place(triangle, corner.rb_mut(), Par::Seq);
            for row in 0..width {
                let reciprocal = Scalar::re(triangle[(row, row)]).reciprocal();
                (0..=row).for_each(|at| corner[(row, at)] = corner[(row, at)].times_real(reciprocal));
            }
            solve_unit_upper_triangular_in_place(triangle.adjoint(), corner.rb_mut(), Par::Seq);
            matmul(corner, Accum::Add, multipliers.rb().adjoint(), column.rb(), -T::ONE, Par::Seq);
            for (at, column) in found.chunks(height).take(width).enumerate() {
                let start = node.start + (first + at) * node.height() + first;
                inverse[start..][..height].copy_from_slice(column);
                inverse[start + at] = T::from_f64(Scalar::re(column[at]).wide());
            }
            meter.spend(500 + height * height * (1 + width / 16))?;
        }
    }
    Ok(Box::new(move |row, column| {
        let node = nodes[node_of[column] as usize];
        let place = match (row - node.first).checked_sub(node.width) {
            None => row - node.first,
            Some(_) => node.width + node.below.binary_search(&(row as u32)).expect(WITHIN_PATTERN),
        };
        inverse[node.start + (column - node.first) * node.height() + place]
    }))
}

fn matrix<T>(cells: &mut [T], rows: usize, columns: usize) -> MatMut<'_, T> {
    MatMut::from_column_major_slice_mut(&mut cells[..rows * columns], rows, columns)
}

/// Copies a dense part of the inverse into `gathered`, by columns. Its rows are `rows`, and its columns
/// are the first `count` of those, which must all belong to `node`. Entries above the diagonal come from
/// their mirrors.
fn gather<T: Scalar>(
    inverse: &[T],
    node: Supernode,
    rows: &[u32],
    count: usize,
    places: &mut Vec<usize>,
    gathered: &mut [T],
) {
    let mut next = 0;
    places.clear();
    places.extend(rows.iter().map(|&row| {
        if (row as usize) < node.first + node.width {
            return row as usize - node.first;
        }
        next += node.below[next..].iter().position(|&other| other == row).expect(WITHIN_PATTERN);
        node.width + next
    }));
    for column in 0..count {
        let known = &inverse[node.start + places[column] * node.height()..][..node.height()];
        let (earlier, own) = gathered.split_at_mut(column * rows.len());
        (0..column).for_each(|row| own[row] = earlier[row * rows.len() + column].conj());
        own[column..rows.len()]
            .iter_mut()
            .zip(&places[column..])
            .for_each(|(cell, &place)| *cell = known[place]);
    }
}
