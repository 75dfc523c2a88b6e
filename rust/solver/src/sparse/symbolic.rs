//! Sparse factors without exchanges: `L D Lᴴ`, or by supernodes also `L D Mᴴ`, where M has the shape of L.
//! The symbolic analysis finds that shape. It depends only on the pattern and the order, so every
//! refactorisation uses it again.

use std::sync::Arc;

use faer::c64;
use faer::dyn_stack::{MemStack, StackReq};
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::cholesky::simplicial::{self, SymbolicSimplicialCholesky};
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};
use hallband_band::kernel::Isa;
use hallband_band::{
    Buffer, CholeskyFactors, Factors, Failure, GROUP, Inverse, Real, Scalar, Through, Workspace,
    conjugated_if,
};
use hallband_base::permutation::inverse;
use hallband_base::{Csr, Halt, Meter};

use super::order::{FillOrder, as_faer};
use super::solve::Substitution;
use super::supernodal::{Elimination, Schedule};
use super::{interruptibly, scratch};
use crate::Number;
use crate::matrix::transposed;

/// Shorter work than this many nanoseconds starts no threads.
const LEAST_SHARED_WORK: f64 = 4e6;

/// Where the factor has entries. L has a unit diagonal, in whose place D is stored.
pub(super) enum Shape {
    /// Each column is stored by itself, with its own row indices.
    Simplicial(SymbolicSimplicialCholesky<u32>),
    /// A *supernode* is a run of columns with one pattern, stored as a dense block by columns.
    Supernodal(Schedule, Box<SymbolicSupernodalCholesky<u32>>),
}

pub struct Symbolic {
    pub(super) shape: Shape,
    /// The triangle of the reordered matrix that L is made from, by columns, and the index of each entry's
    /// value. It is the upper one for a simplicial factor, and the lower one for a supernodal factor. M has a
    /// second.
    triangles: Vec<(Csr, Vec<u32>)>,
}

impl Symbolic {
    /// Analyses the matrix with these `rows` in the order `fill`. Only the entries that the order puts in
    /// the lower triangle are read.
    pub fn new(rows: &Csr, fill: &FillOrder, is_supernodal: bool, meter: &mut Meter) -> Result<Self, Halt> {
        let lower = rows.reordered(&fill.order, &inverse(&fill.order), |row, column| column <= row);
        interruptibly(10.0 * fill.entries, meter, move || Self::analyse(lower, is_supernodal))?
    }

    /// Makes a supernodal analysis that of an unsymmetric matrix within its pattern. `lower` and `upper` are
    /// the reordered triangles by rows, both with the diagonal.
    pub fn for_both_sides(self, lower: (Csr, Vec<u32>), upper: (Csr, Vec<u32>)) -> Self {
        Self { triangles: vec![transposed(lower), upper], ..self }
    }

    /// Takes the lower triangle by rows. Those are also the columns of the upper one, as faer's analysis
    /// wants.
    fn analyse(triangle: (Csr, Vec<u32>), is_supernodal: bool) -> Result<Self, Halt> {
        let (n, upper) = (triangle.0.n(), as_faer(&triangle.0));
        let (mut parents, mut counts, mut room) =
            (vec![0; n], vec![0; n], scratch(StackReq::new::<u32>(n).array(4))?);
        let stack = MemStack::new(&mut room);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper, stack);
        let shape = if is_supernodal {
            supernodal::factorize_supernodal_symbolic_cholesky(
                upper,
                tree,
                &counts,
                stack,
                Default::default(),
            )
            .map(|shape| Shape::Supernodal(Schedule::new(&shape), Box::new(shape)))
        } else {
            simplicial::factorize_simplicial_symbolic_cholesky(upper, tree, &counts, stack)
                .map(Shape::Simplicial)
        };
        let triangles = vec![if is_supernodal { transposed(triangle) } else { triangle }];
        Ok(Self { shape: shape.map_err(|_| Halt::OutOfMemory)?, triangles })
    }

    pub(super) fn n(&self) -> usize {
        self.triangles[0].0.n()
    }

    /// How many numbers the factor stores, and how many indices.
    pub fn stored(&self) -> (usize, usize) {
        match &self.shape {
            Shape::Simplicial(shape) => (shape.len_val(), shape.row_idx().len()),
            Shape::Supernodal(_, shape) => {
                (self.triangles.len() * shape.len_val(), 2 * shape.row_idx().len())
            }
        }
    }

    /// Factors `values`, which are those of the whole matrix. With two sides, no pivot gets smaller than
    /// `least_pivot`. `nanoseconds` is the expected time, which decides whether the work gets threads.
    pub fn factor<T: Number>(
        self: &Arc<Self>,
        values: &[T],
        least_pivot: f64,
        nanoseconds: f64,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let (mut cells, mut reciprocals) = (spare.resized(self.stored().0)?, Vec::with_capacity(self.n()));
        match &self.shape {
            Shape::Supernodal(schedule, shape) => {
                let elimination =
                    Elimination { shape, schedule, triangles: &self.triangles, values, isa, least_pivot };
                meter
                    .alone_if(nanoseconds < LEAST_SHARED_WORK, |meter| elimination.run(&mut cells, meter))?;
                for node in Supernode::all(shape) {
                    let pivots = cells[node.start..].iter().step_by(node.height() + 1).take(node.width);
                    reciprocals.extend(pivots.map(|&pivot| Scalar::reciprocal(pivot)));
                }
            }
            Shape::Simplicial(shape) => {
                let upper =
                    Vec::from_iter(self.triangles[0].1.iter().map(|&at| Scalar::conj(values[at as usize])));
                let symbolic = self.clone();
                cells = interruptibly(nanoseconds, meter, move || {
                    symbolic.by_rows(&upper, &mut cells).map(|()| cells)
                })??;
                let reciprocal = |&at: &u32| T::from_f64(1.0 / Scalar::re(cells[at as usize]).wide());
                reciprocals.extend(shape.col_ptr()[..self.n()].iter().map(reciprocal));
            }
        }
        let all = |test: fn(T) -> bool| reciprocals.iter().fold(true, |all, &each| all & test(each));
        if !all(|reciprocal| reciprocal.size().is_finite() && reciprocal != T::ZERO) {
            return Err(Failure::Pivot);
        }
        let is_definite = self.triangles.len() == 1 && all(|reciprocal| Scalar::re(reciprocal).wide() > 0.0);
        Ok(Box::new(Sparse { isa, symbolic: self.clone(), cells, reciprocals, is_definite }))
    }

    fn by_rows<T: Number>(&self, upper: &[T], cells: &mut [T]) -> Result<(), Failure> {
        let Shape::Simplicial(shape) = &self.shape else {
            unreachable!("supernodes have their own elimination")
        };
        let mut room = scratch(simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, T>(self.n()))?;
        let (matrix, stack) =
            (SparseColMatRef::new(as_faer(&self.triangles[0].0), upper), MemStack::new(&mut room));
        let done =
            simplicial::factorize_simplicial_numeric_ldlt(cells, matrix, Default::default(), shape, stack);
        done.map(drop).map_err(|_| Failure::Pivot)
    }
}

struct Sparse<T> {
    isa: Isa,
    symbolic: Arc<Symbolic>,
    /// L, and then any M.
    cells: Buffer<T>,
    /// The reciprocals of the pivots, which are the diagonal of D.
    reciprocals: Vec<T>,
    is_definite: bool,
}

impl<T: Scalar> Sparse<T> {
    /// Solves with `L D Mᴴ`, or with its conjugate transpose.
    fn run(&self, x: &mut [T], through: Through, is_adjoint: bool) {
        let (shape, reciprocals) = (&self.symbolic.shape, &self.reciprocals[..]);
        let second = &self.cells[self.cells.len() - self.cells.len() / self.symbolic.triangles.len()..];
        let sides = if is_adjoint { [second, &self.cells] } else { [&self.cells, second] };
        if x.len() == reciprocals.len() {
            self.isa.run(Substitution::<T, 1> { shape, sides, reciprocals, is_adjoint, x, through });
        } else {
            self.isa.run(Substitution::<T, GROUP> { shape, sides, reciprocals, is_adjoint, x, through });
        }
    }
}

/// The `width` columns from `first` on, as one dense block. Its rows are those with the same indices as
/// its columns, and then those in `below`.
#[derive(Clone, Copy)]
pub(super) struct Supernode<'a> {
    pub first: usize,
    pub width: usize,
    pub below: &'a [u32],
    /// The index of the block's first value among the factor's.
    pub start: usize,
}

impl<'a> Supernode<'a> {
    #[inline(always)]
    pub fn of(shape: &'a SymbolicSupernodalCholesky<u32>, at: usize) -> Self {
        let (first, end) = (shape.supernode_begin()[at] as usize, shape.supernode_end()[at] as usize);
        Self {
            first,
            width: end - first,
            below: shape.supernode(at).pattern(),
            start: shape.col_ptr_for_val()[at] as usize,
        }
    }

    pub fn all(shape: &'a SymbolicSupernodalCholesky<u32>) -> impl Iterator<Item = Self> {
        (0..shape.n_supernodes()).map(|at| Self::of(shape, at))
    }

    /// The supernode of each column.
    pub fn owners(shape: &'a SymbolicSupernodalCholesky<u32>) -> Vec<u32> {
        (0..).zip(Self::all(shape)).flat_map(|(at, node)| std::iter::repeat_n(at, node.width)).collect()
    }

    /// The rows of the block, without the first `skipped`.
    pub fn rows_after(self, skipped: usize) -> impl Iterator<Item = u32> {
        ((self.first + skipped) as u32..(self.first + self.width) as u32).chain(self.below.iter().copied())
    }

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.width + self.below.len()
    }
}

impl<T: Number> Factors<T> for Sparse<T> {
    fn padded_rows(&self) -> usize {
        self.symbolic.n()
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        conjugated_if(x, transposed, |x| self.run(x, Through::All, transposed));
        meter.spend(2 * self.cells.len())
    }

    fn pivots(&self) -> Vec<c64> {
        self.reciprocals.iter().map(|&each| Scalar::reciprocal(each).converted()).collect()
    }

    fn stored(&self) -> usize {
        self.cells.len()
    }

    fn as_cholesky(&self) -> Option<&dyn CholeskyFactors<T>> {
        self.is_definite.then_some(self)
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}

impl<T: Number> CholeskyFactors<T> for Sparse<T> {
    fn sweep(&self, x: &mut [T], through: Through) {
        self.run(x, through, false);
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        match &self.symbolic.shape {
            Shape::Simplicial(shape) => super::inverse::by_columns(shape, &self.cells, meter),
            Shape::Supernodal(_, shape) => super::inverse::by_supernodes(shape, &self.cells, meter),
        }
    }
}
