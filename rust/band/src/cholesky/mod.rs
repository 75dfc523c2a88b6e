//! `A = L D Lᴴ` without pivoting, within the envelope and in square tiles.
//!
//! The *envelope* is each row from its first nonzero to the diagonal. Elimination fills nothing
//! outside it (Jennings, 1966), so a border is only a few long rows. Each row of tiles is stored
//! column after column. That is the packed form that a matrix product wants: the inner loop reads
//! two streams, and keeps its sums in registers.

mod factor;
mod inverse;
mod solve;

use std::sync::Arc;

use hallband_core::runtime::{Halt, Meter};

use crate::buffer::Buffer;
use crate::factors::{
    CholeskyFactors, Factors, Failure, GROUP, Inverse, Pivots, Through, Workshop, as_hermitian,
    least_of_reciprocals,
};
use crate::input::{Entries, Outline};
use crate::kernel::Isa;
use crate::scalar::{Real, Scalar};
use crate::tile::{as_tiles_mut, with_side};

/// The mean length of a row up to which tiles have side 1, and 4. Beyond, they have side 8.
const LONGEST_ROWS: [usize; 2] = [3, 24];

/// The tiles of the factor, whatever the values.
pub struct Plan {
    n: usize,
    /// Of a tile.
    pub side: usize,
    /// How many tiles come before each row of tiles, and last how many there are in all.
    offsets: Arc<Vec<usize>>,
    /// An estimate of the multiplications in one factorisation, for choosing a method.
    pub multiplications: f64,
}

impl Plan {
    pub fn new(outline: &Outline, is_complex: bool) -> Self {
        let n = outline.n();
        let envelope: usize = (0..n).map(|row| row - outline.firsts[row] as usize).sum();
        let side: usize = match envelope.div_ceil(n.max(1)) {
            mean if mean <= LONGEST_ROWS[0] => 1,
            mean if mean <= LONGEST_ROWS[1] || is_complex => 4,
            _ => 8,
        };
        let (mut offsets, mut products) = (Vec::with_capacity(n / side + 2), 0.0);
        offsets.push(0);
        for (block, firsts) in outline.firsts.chunks(side).enumerate() {
            let first = firsts.iter().min().map_or(0, |&first| first as usize >> side.ilog2());
            let length = block + 1 - first;
            offsets.push(offsets[block] + length);
            // A long row meets each of the others only along that one's length.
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

    /// `lower` holds the entries on and below the diagonal. With `must_be_definite`, the first
    /// negative pivot is a failure.
    pub fn factor<T: Scalar>(
        &self,
        lower: Entries<T>,
        must_be_definite: bool,
        workshop: Workshop<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workshop { isa, spare, meter } = workshop;
        let (n, side, offsets, mut cells) = (self.n, self.side, &self.offsets, spare.resized(self.stored())?);
        let (tiles, reciprocals) = cells.split_at_mut(self.stored() - self.padded_rows());
        let is_definite = with_side!(side, T, B => {
            let (tiles, reciprocals) = (as_tiles_mut::<T, B>(tiles), reciprocals.as_chunks_mut().0);
            factor::eliminate(factor::Problem { isa, n, offsets, lower, must_be_definite }, tiles, reciprocals, meter)
        })?;
        Ok(Box::new(Tiled { isa, n, side, offsets: offsets.clone(), cells, is_definite }))
    }
}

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
}

impl<T: Scalar> Factors<T> for Tiled<T> {
    fn padded_rows(&self) -> usize {
        (self.offsets.len() - 1) * self.side
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Failure> {
        as_hermitian(x, transposed, |x| self.sweep(x, Through::All));
        Ok(meter.spend(self.cells.len())?)
    }

    fn pivots(&self) -> Result<Pivots<T>, Failure> {
        let reciprocals = &self.tiles_and_reciprocals().1[..self.n];
        let values = reciprocals.iter().map(|reciprocal| T::from_f64(1.0 / reciprocal.re().wide())).collect();
        Ok(Pivots { values, has_odd_exchanges: false })
    }

    fn least_pivot(&self) -> Option<f64> {
        Some(least_of_reciprocals(self.tiles_and_reciprocals().1[..self.n].iter()))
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
        let (side, shift) = (self.side, self.side.ilog2());
        Ok(Box::new(move |row, column| {
            let tile = self.offsets[(row >> shift) + 1] - 1 - ((row >> shift) - (column >> shift));
            cells[(tile * side + (column & (side - 1))) * side + (row & (side - 1))]
        }))
    }
}
