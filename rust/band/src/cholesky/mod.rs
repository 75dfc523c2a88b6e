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

use hallband_base::{Halt, Meter};

use crate::buffer::Buffer;
use crate::factors::{Failure, GROUP, Inverse, Through};
use crate::input::{Entries, Envelope};
use crate::kernel::Isa;
use crate::scalar::Scalar;
use crate::tile::{as_tiles_mut, with_side};

/// Tiles have side 1 if the mean length of a row of the envelope is at most the first number, side 4 up
/// to the second, and side 8 beyond. Larger tiles are quicker for each entry, but pad short rows with
/// more zeros.
const LONGEST_ROWS: [usize; 2] = [3, 24];

/// The layout of the factor in tiles. It depends only on the pattern, so it serves any values.
pub struct Analysis {
    pub n: usize,
    /// The number of rows and of columns in a tile: 1, 4 or 8.
    pub side: usize,
    /// The index of the first tile of each row of tiles, followed by the total number of tiles.
    offsets: Vec<usize>,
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
        Self { n, side, offsets, multiplications: products * side.pow(3) as f64 }
    }

    pub fn padded_rows(&self) -> usize {
        (self.offsets.len() - 1) * self.side
    }

    /// How many numbers the factors store: the tiles of L with zeros on and above the diagonal, and then the
    /// reciprocals of D.
    pub fn stored(&self) -> usize {
        self.offsets[self.offsets.len() - 1] * self.side.pow(2) + self.padded_rows()
    }

    /// Fills `cells` with the factors of the matrix whose entries on and below the diagonal are in `lower`, and
    /// returns whether all pivots are positive. A pivot that is zero or not finite gives [`Failure::Pivot`],
    /// and with `must_be_definite` so does a negative one.
    pub fn factor<T: Scalar>(
        &self,
        isa: Isa,
        lower: Entries<T>,
        must_be_definite: bool,
        cells: &mut [T],
        meter: &mut Meter,
    ) -> Result<bool, Failure> {
        let problem = factor::Problem { isa, n: self.n, offsets: &self.offsets, lower, must_be_definite };
        let (tiles, reciprocals) = cells.split_at_mut(self.stored() - self.padded_rows());
        with_side!(self.side, T, B => {
            factor::eliminate(problem, as_tiles_mut::<T, B>(tiles), reciprocals.as_chunks_mut().0, meter)
        })
    }

    fn tiles_and_reciprocals<'a, T>(&self, cells: &'a [T]) -> (&'a [T], &'a [T]) {
        cells.split_at(cells.len() - self.padded_rows())
    }

    /// Where an entry within the envelope lies among the tiles.
    fn place_in_tiles(&self, row: usize, column: usize) -> usize {
        let (side, shift) = (self.side, self.side.ilog2());
        let tile = self.offsets[(row >> shift) + 1] - 1 - ((row >> shift) - (column >> shift));
        (tile * side + (column & (side - 1))) * side + (row & (side - 1))
    }

    /// Where an entry of L is stored, or on the diagonal the reciprocal of the pivot.
    pub fn place(&self, row: usize, column: usize) -> usize {
        if row == column {
            self.stored() - self.padded_rows() + row
        } else {
            self.place_in_tiles(row, column)
        }
    }

    pub fn sweep<T: Scalar>(&self, isa: Isa, cells: &[T], x: &mut [T], through: Through) {
        with_side!(self.side, T, B => if x.len() == self.padded_rows() {
            isa.run(solve::Substitution::<T, B, 1> { analysis: self, cells, x, through })
        } else {
            isa.run(solve::Substitution::<T, B, GROUP> { analysis: self, cells, x, through })
        })
    }

    pub fn inverse<T: Scalar>(
        &self,
        isa: Isa,
        cells: &[T],
        meter: &mut Meter,
    ) -> Result<Inverse<'_, T>, Halt> {
        let mut inverse = Buffer::zeroed(cells.len())?;
        with_side!(self.side, T, B => {
            isa.run(inverse::Recurrence::<T, B> { analysis: self, cells, inverse: &mut inverse, meter })
        })?;
        Ok(Box::new(move |row, column| inverse[self.place_in_tiles(row, column)]))
    }
}
