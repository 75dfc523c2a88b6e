//! Sparse `L D Lᴴ` without pivoting, by faer. The symbolic analysis finds where L has entries. It depends
//! only on the pattern and the order, so every refactorisation uses it again.

use std::sync::Arc;

use faer::Par;
use faer::dyn_stack::{MemStack, StackReq};
use faer::sparse::linalg::cholesky::simplicial::SymbolicSimplicialCholesky;
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMat};
use hallband_band::kernel::Isa;
use hallband_band::{
    Buffer, CholeskyFactors, Factors, Failure, GROUP, Inverse, Pivots, Real, Scalar, Through, Workspace,
    as_hermitian,
};
use hallband_base::permutation::inverse;
use hallband_base::{Csr, Halt, Meter};

use super::order::{FillOrder, as_faer};
use super::solve::Substitution;
use super::{interruptibly, scratch};
use crate::Number;

/// Where the factor has entries. L has a unit diagonal, in whose place D is stored.
pub(super) enum Shape {
    /// Each column is stored by itself, with its own row indices.
    Simplicial(SymbolicSimplicialCholesky<u32>),
    /// A *supernode* is a run of columns with one pattern, stored as a dense block by columns.
    Supernodal(SymbolicSupernodalCholesky<u32>),
}

pub struct Symbolic {
    pub(super) shape: Shape,
    /// The triangle of the reordered matrix that faer reads: the upper one for a simplicial factor, and
    /// the lower one for a supernodal factor.
    triangle: SymbolicSparseColMat<u32>,
    /// For each entry of `triangle`, the index of its value among the matrix's.
    sources: Vec<u32>,
}

impl Symbolic {
    /// Analyses the matrix with these `rows` in the order `fill`. Only the entries that the order puts in
    /// the lower triangle are read.
    pub fn new(rows: &Csr, fill: &FillOrder, is_supernodal: bool, meter: &mut Meter) -> Result<Self, Halt> {
        let lower = rows.reordered(&fill.order, &inverse(&fill.order), |row, column| column <= row);
        interruptibly(10.0 * fill.entries, meter, move || Self::analyse(lower, is_supernodal))?
    }

    /// Takes the lower triangle by rows. Those are also the columns of the upper one, as faer's analysis
    /// wants.
    fn analyse((mut triangle, mut sources): (Csr, Vec<u32>), is_supernodal: bool) -> Result<Self, Halt> {
        let (n, upper) = (triangle.n(), as_faer(&triangle));
        let (mut parents, mut counts, mut room) =
            (vec![0; n], vec![0; n], scratch(StackReq::new::<u32>(n).array(4))?);
        let stack = MemStack::new(&mut room);
        let tree = simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper, stack);
        let shape = if is_supernodal {
            let shape = supernodal::factorize_supernodal_symbolic_cholesky(
                upper,
                tree,
                &counts,
                stack,
                Default::default(),
            );
            let by_columns = triangle.transposed_with_sources();
            (triangle, sources) =
                (by_columns.0, by_columns.1.iter().map(|&at| sources[at as usize]).collect());
            shape.map(Shape::Supernodal)
        } else {
            simplicial::factorize_simplicial_symbolic_cholesky(upper, tree, &counts, stack)
                .map(Shape::Simplicial)
        };
        let triangle =
            SymbolicSparseColMat::new_unsorted_checked(n, n, triangle.starts, None, triangle.indices);
        Ok(Self { shape: shape.map_err(|_| Halt::OutOfMemory)?, triangle, sources })
    }

    pub(super) fn n(&self) -> usize {
        self.triangle.nrows()
    }

    /// How many numbers the factor stores, and how many indices.
    pub fn stored(&self) -> (usize, usize) {
        match &self.shape {
            Shape::Simplicial(shape) => (shape.len_val(), shape.row_idx().len()),
            Shape::Supernodal(shape) => (shape.len_val(), 2 * shape.row_idx().len()),
        }
    }

    /// Factors `values`, which are those of the whole matrix. With `must_be_definite`, a negative pivot
    /// is a failure. `nanoseconds` is the expected time, which decides whether the work gets a thread of
    /// its own.
    pub fn factor<T: Number>(
        self: &Arc<Self>,
        values: &[T],
        must_be_definite: bool,
        nanoseconds: f64,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let is_upper = matches!(self.shape, Shape::Simplicial(_));
        let value =
            |&at: &u32| if is_upper { Scalar::conj(values[at as usize]) } else { values[at as usize] };
        let triangle: Vec<T> = self.sources.iter().map(value).collect();
        let (symbolic, mut cells) = (self.clone(), spare.resized(self.stored().0)?);
        let factors = interruptibly(nanoseconds, meter, move || {
            symbolic.eliminate(&triangle, &mut cells)?;
            Sparse::new(isa, symbolic, cells)
        })??;
        if must_be_definite && !factors.is_definite { Err(Failure::Pivot) } else { Ok(Box::new(factors)) }
    }

    fn eliminate<T: Number>(&self, triangle: &[T], cells: &mut [T]) -> Result<(), Failure> {
        let (matrix, plain) = (SparseColMatRef::new(self.triangle.as_ref(), triangle), Default::default());
        let done = match &self.shape {
            Shape::Simplicial(shape) => {
                let mut room =
                    scratch(simplicial::factorize_simplicial_numeric_ldlt_scratch::<u32, T>(self.n()))?;
                simplicial::factorize_simplicial_numeric_ldlt(
                    cells,
                    matrix,
                    plain,
                    shape,
                    MemStack::new(&mut room),
                )
            }
            Shape::Supernodal(shape) => {
                let (alone, usual) = (Par::Seq, Default::default());
                let mut room = scratch(supernodal::factorize_supernodal_numeric_ldlt_scratch::<u32, T>(
                    shape, alone, usual,
                ))?;
                let stack = MemStack::new(&mut room);
                supernodal::factorize_supernodal_numeric_ldlt(
                    cells, matrix, plain, shape, alone, stack, usual,
                )
            }
        };
        done.map(drop).map_err(|_| Failure::Pivot)
    }
}

pub(super) struct Sparse<T: Scalar> {
    isa: Isa,
    pub symbolic: Arc<Symbolic>,
    pub cells: Buffer<T>,
    /// The reciprocals of the pivots, which are the diagonal of D.
    pub reciprocals: Vec<T::Real>,
    is_definite: bool,
}

impl<T: Scalar> Sparse<T> {
    fn new(isa: Isa, symbolic: Arc<Symbolic>, cells: Buffer<T>) -> Result<Self, Failure> {
        let (mut reciprocals, reciprocal) =
            (Vec::with_capacity(symbolic.n()), |at: usize| cells[at].re().reciprocal());
        match &symbolic.shape {
            Shape::Simplicial(shape) => {
                reciprocals.extend(shape.col_ptr()[..symbolic.n()].iter().map(|&at| reciprocal(at as usize)));
            }
            Shape::Supernodal(shape) => {
                for node in (0..shape.n_supernodes()).map(|at| Supernode::of(shape, at)) {
                    reciprocals
                        .extend((0..node.width).map(|at| reciprocal(node.start + at * (node.height() + 1))));
                }
            }
        }
        let all = |test: fn(f64) -> bool| reciprocals.iter().fold(true, |all, each| all & test(each.wide()));
        if !all(|reciprocal| reciprocal.is_finite() && reciprocal != 0.0) {
            return Err(Failure::Pivot);
        }
        Ok(Self { isa, is_definite: all(|reciprocal| reciprocal > 0.0), symbolic, cells, reciprocals })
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

    #[inline(always)]
    pub fn height(&self) -> usize {
        self.width + self.below.len()
    }
}

impl<T: Number> Factors<T> for Sparse<T> {
    fn padded_rows(&self) -> usize {
        self.symbolic.n()
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Failure> {
        as_hermitian(x, transposed, |x| self.sweep(x, Through::All));
        Ok(meter.spend(2 * self.cells.len())?)
    }

    fn pivots(&self) -> Result<Pivots<T>, Failure> {
        let values = self.reciprocals.iter().map(|reciprocal| T::from_f64(1.0 / reciprocal.wide())).collect();
        Ok(Pivots { values, has_odd_exchanges: false })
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
        if x.len() == self.padded_rows() {
            self.isa.run(Substitution::<T, 1>(self, x, through));
        } else {
            self.isa.run(Substitution::<T, GROUP>(self, x, through));
        }
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        match &self.symbolic.shape {
            Shape::Simplicial(shape) => super::inverse::by_columns(shape, &self.cells, meter),
            Shape::Supernodal(shape) => super::inverse::by_supernodes(shape, &self.cells, meter),
        }
    }
}
