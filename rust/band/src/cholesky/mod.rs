//! `A = L D Lᴴ` for a Hermitian matrix, without pivoting, within the envelope and in square tiles.
//!
//! The *envelope* is each row from its first nonzero to the diagonal. Elimination fills nothing outside
//! it (Jennings, 1966), so only the envelope is stored and worked on. A border then needs no code of its
//! own: it is just a few long rows.
//!
//! The envelope is rounded out to whole tiles. The rows of tiles lie one after another, each from its first
//! tile to the one on the diagonal, and each tile is stored by columns. That is the packed form that a matrix
//! product wants: the inner loop reads two contiguous streams, and keeps its sums in registers.
//!
//! L has a unit diagonal, and D is real and kept as reciprocals. If all of D is positive, this is
//! Cholesky's factorisation, which is stable without pivoting. The caller may allow negative pivots too,
//! but must then check the solutions.

mod factor;
mod inverse;
mod solve;

use std::sync::Arc;

use hallband_base::{Halt, Meter};
use num_complex::Complex64;

use crate::buffer::Buffer;
use crate::factors::{
    BandLdl, CholeskyFactors, Factors, Failure, GROUP, Inverse, Through, Workspace, conjugated_if,
};
use crate::input::{Entries, Envelope};
use crate::kernel::Isa;
use crate::scalar::{Real, Scalar};
use crate::tile::{as_tiles_mut, with_side};

/// Tiles have side 1 if the mean length of a row of the envelope is at most the first number, side 4 up
/// to the second, and side 8 beyond. Larger tiles are quicker for each entry, but pad short rows with
/// more zeros.
const LONGEST_ROWS: [usize; 2] = [3, 24];

/// The layout of the factor in tiles. It depends only on the pattern, so it serves any values.
pub struct Analysis {
    n: usize,
    /// The number of rows and of columns in a tile: 1, 4 or 8.
    pub side: usize,
    /// The index of the first tile of each row of tiles, followed by the total number of tiles.
    offsets: Arc<Vec<usize>>,
    /// An estimate of the multiplications in one factorisation, for choosing a method.
    pub multiplications: f64,
}

impl Analysis {
    pub fn new(envelope: &Envelope, is_complex: bool) -> Self {
        let n = envelope.n();
        let profile: usize = (0..n).map(|row| row - envelope.firsts[row] as usize).sum();
        let side: usize = match profile.div_ceil(n.max(1)) {
            mean if mean <= LONGEST_ROWS[0] => 1,
            mean if mean <= LONGEST_ROWS[1] || is_complex => 4,
            _ => 8,
        };
        let (mut offsets, mut products) = (Vec::with_capacity(n / side + 2), 0.0);
        offsets.push(0);
        for (block, firsts) in envelope.firsts.chunks(side).enumerate() {
            let first = firsts.iter().min().map_or(0, |&first| first as usize >> side.ilog2());
            let length = block + 1 - first;
            offsets.push(offsets[block] + length);
            // A row takes one product for each pair of its tiles, but at most one for each tile stored in
            // the rows that it spans. The second limit keeps a border's long rows from being counted as
            // if the matrix were dense.
            products += (length * (length + 1) / 2).min(offsets[block + 1] - offsets[first]) as f64;
        }
        Self { n, side, offsets: Arc::new(offsets), multiplications: products * side.pow(3) as f64 }
    }

    fn padded_rows(&self) -> usize {
        (self.offsets.len() - 1) * self.side
    }

    /// How many numbers the factors store: the tiles of L, and the reciprocals of D.
    pub fn stored(&self) -> usize {
        self.offsets[self.offsets.len() - 1] * self.side.pow(2) + self.padded_rows()
    }

    /// Factors the matrix whose entries on and below the diagonal are in `lower`. A pivot that is zero or
    /// not finite gives [`Failure::Pivot`], and with `must_be_definite` so does a negative one.
    pub(crate) fn factor<T: Scalar>(
        &self,
        lower: Entries<T>,
        must_be_definite: bool,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn BandLdl<T>>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let (n, side, offsets, mut cells) = (self.n, self.side, &self.offsets, spare.resized(self.stored())?);
        let (tiles, reciprocals) = cells.split_at_mut(self.stored() - self.padded_rows());
        let is_definite = with_side!(side, T, B => {
            let (tiles, reciprocals) = (as_tiles_mut::<T, B>(tiles), reciprocals.as_chunks_mut().0);
            factor::eliminate(factor::Problem { isa, n, offsets, lower, must_be_definite }, tiles, reciprocals, meter)
        })?;
        Ok(Box::new(Tiled { isa, n, side, offsets: offsets.clone(), cells, is_definite }))
    }
}

/// The finished factors, in the layout of their [`Analysis`].
struct Tiled<T> {
    isa: Isa,
    n: usize,
    side: usize,
    offsets: Arc<Vec<usize>>,
    /// The tiles of L with zeros on and above the diagonal, and then the reciprocals of D.
    cells: Buffer<T>,
    is_definite: bool,
}

impl<T: Scalar> Tiled<T> {
    fn tiles_and_reciprocals(&self) -> (&[T], &[T]) {
        self.cells.split_at(self.cells.len() - self.padded_rows())
    }

    /// Where an entry within the envelope is stored.
    fn place(&self, row: usize, column: usize) -> usize {
        let (side, shift) = (self.side, self.side.ilog2());
        let tile = self.offsets[(row >> shift) + 1] - 1 - ((row >> shift) - (column >> shift));
        (tile * side + (column & (side - 1))) * side + (row & (side - 1))
    }
}

impl<T: Scalar> BandLdl<T> for Tiled<T> {
    fn cell(&mut self, row: usize, column: usize) -> &mut T {
        let at =
            if row == column { self.cells.len() - self.padded_rows() + row } else { self.place(row, column) };
        &mut self.cells[at]
    }
}

impl<T: Scalar> Factors<T> for Tiled<T> {
    fn padded_rows(&self) -> usize {
        (self.offsets.len() - 1) * self.side
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        conjugated_if(x, transposed, |x| self.sweep(x, Through::All));
        meter.spend(self.cells.len())
    }

    fn pivots(&self) -> Vec<Complex64> {
        let reciprocals = &self.tiles_and_reciprocals().1[..self.n];
        reciprocals.iter().map(|reciprocal| (1.0 / reciprocal.re().wide()).into()).collect()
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

impl<T: Scalar> CholeskyFactors<T> for Tiled<T> {
    fn sweep(&self, x: &mut [T], through: Through) {
        with_side!(self.side, T, B => if x.len() == self.padded_rows() {
            self.isa.run(solve::Substitution::<T, B, 1>(self, x, through))
        } else {
            self.isa.run(solve::Substitution::<T, B, GROUP>(self, x, through))
        })
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        let mut cells = Buffer::zeroed(self.cells.len())?;
        with_side!(self.side, T, B => {
            self.isa.run(inverse::Recurrence::<T, B> { factors: self, inverse: &mut cells, meter })
        })?;
        Ok(Box::new(move |row, column| cells[self.place(row, column)]))
    }
}
