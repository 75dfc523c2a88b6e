//! Gaussian elimination with row exchanges over the band and the border together, in square tiles.
//!
//! Each step factors a *panel*, one column of tiles, and then updates the columns to its right, as
//! LAPACK's blocked LU does. A pivot may come from the band or from the border. The band is never
//! inverted by itself, so it may be singular as long as the whole matrix is not.
//!
//! If a dense row of the border became a pivot, it would make the rows of the band dense too. This fill is
//! kept implicit. The *frontier* is the last column in which any pivot row so far had an original entry of
//! the band. Beyond it, elimination has only added multiples of the border's original rows to the other rows.
//! So each row carries the *coefficients* of that combination, one for each row of the border, and row
//! operations update them like any other entries. A column gets its actual fill when the frontier passes it.
//!
//! A row's *extras* are its entries in the border's columns, followed by its coefficients. When the
//! band's columns are all eliminated, the border's rows and columns still meet in a dense square, the
//! *corner*. The same code factors that, as a full band with no border.

mod front;
mod panel;
mod solve;
mod update;

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Halt, Meter};
use num_complex::Complex64;

use crate::buffer::Buffer;
use crate::factors::{Factors, Failure, GROUP, Workspace};
use crate::full_band::FullBand;
use crate::input::{Entries, Envelope, Places};
use crate::kernel::Isa;
use crate::scalar::Scalar;
use crate::tile::with_side;

/// Tiles have side 1 if the mean length of a row is at most the first number, side 4 up to the second,
/// and side 8 beyond. The length counts the extras, but not the diagonal.
const LONGEST_ROWS: [usize; 2] = [4, 48];

/// The layout of the factors. It has room for any row exchanges, so it serves any values. `inner` and
/// `border` count rows of the matrix, and the other positions and lengths count tiles.
#[derive(Default)]
pub struct Analysis {
    inner: usize,
    border: usize,
    /// The number of rows and of columns in a tile: 1, 4 or 8.
    pub side: usize,
    /// For each row of tiles of the band, the last column of tiles in which the matrix has an entry,
    /// border aside.
    reaches: Vec<u32>,
    /// For each panel, the last row of tiles of the band that can have an entry in it.
    bottoms: Vec<u32>,
    /// The most rows and the most columns of the band that take part in one step. These size the *front*,
    /// the dense working array of the elimination.
    front: (usize, usize),
    /// The tiles of all panels together.
    lower_tiles: usize,
    /// The most tiles that the pivot rows can need. Without row exchanges, about half of them are used.
    upper_tiles: usize,
    /// The analysis for the dense corner, if there is a border.
    corner: Option<Arc<Analysis>>,
    /// Estimates of the multiplications in one factorisation, for choosing a method: first with no row
    /// exchanges, and then with the exchanges that cause the most fill.
    pub multiplications: [f64; 2],
}

impl Analysis {
    pub fn new(envelope: &Envelope, is_complex: bool) -> Self {
        let (inner, border) = (envelope.inner(), envelope.border());
        let lengths =
            envelope.lasts.iter().zip(&envelope.firsts).map(|(last, first)| (last - first) as usize);
        let side: usize = match lengths.sum::<usize>().div_ceil(inner.max(1)) + 2 * border {
            mean if mean <= LONGEST_ROWS[0] => 1,
            mean if mean <= LONGEST_ROWS[1] || is_complex => 4,
            _ => 8,
        };
        let reach = |lasts: &[u32]| lasts.iter().max().map_or(0, |last| last >> side.ilog2());
        let reaches: Vec<u32> = envelope.lasts.chunks(side).map(reach).collect();
        let mut bottoms = vec![0; reaches.len()];
        for (row, first) in (0_u32..).zip(&envelope.firsts[..inner]) {
            bottoms[*first as usize >> side.ilog2()] = row >> side.ilog2();
        }
        (1..bottoms.len()).for_each(|panel| bottoms[panel] = bottoms[panel].max(bottoms[panel - 1]));
        let dense = || Envelope::new(vec![0; border], vec![border as u32 - 1; border]);
        let corner = (border > 0).then(|| Arc::new(Self::new(&dense(), is_complex)));
        Self { inner, border, side, reaches, bottoms, front: (1, 1), corner, ..Self::default() }.measured()
    }

    /// Fills in the sizes and the work by going through the panels without values. `furthest` is the frontier
    /// if the exchanges are as bad as possible, and `frontier` is where it stands if there are none.
    fn measured(mut self) -> Self {
        let (border, extras, per_product) =
            (self.border_tiles(), self.extra_tiles(), self.side.pow(3) as f64);
        self.multiplications = self.corner.as_ref().map_or([0.0; 2], |corner| corner.multiplications);
        let (mut admitted, mut furthest, mut frontier) = (0, 0, 0);
        for (panel, &bottom) in self.bottoms.iter().enumerate() {
            furthest =
                self.reaches[admitted..=bottom as usize].iter().fold(furthest, |a, &b| a.max(b as usize));
            (admitted, frontier) = (bottom as usize + 1, frontier.max(self.reaches[panel] as usize));
            let (below, right) = (bottom as usize - panel, furthest - panel);
            self.front = (self.front.0.max(below + 1), self.front.1.max(right + 1));
            self.lower_tiles += 1 + below + border;
            self.upper_tiles += right + extras;
            let rows = (below + border) as f64 * per_product;
            self.multiplications[0] += rows * (frontier - panel + border) as f64;
            self.multiplications[1] += rows * (right + extras + border) as f64;
        }
        self
    }

    fn panels(&self) -> usize {
        self.bottoms.len()
    }

    fn border_tiles(&self) -> usize {
        self.border.div_ceil(self.side)
    }

    fn extra_tiles(&self) -> usize {
        (2 * self.border).div_ceil(self.side)
    }

    /// Which tiles of the extras hold coefficients. The first of them may also hold the last columns of
    /// the border.
    fn coefficient_tiles(&self) -> Range<usize> {
        self.border / self.side..self.extra_tiles()
    }

    /// The room for the lower factor, the border's original rows, and the upper factor.
    pub fn buffer_length(&self) -> usize {
        let originals = self.panels() * self.coefficient_tiles().len();
        (self.lower_tiles + originals + self.upper_tiles) * self.side.pow(2)
    }

    /// The most numbers that the factors can store.
    pub fn stored(&self) -> usize {
        self.buffer_length() + self.corner.as_ref().map_or(0, |corner| corner.stored())
    }

    /// How many more numbers the elimination needs while it runs.
    pub fn working(&self) -> usize {
        let tiles = (self.front.0 + self.border_tiles()) * (self.front.1 + self.extra_tiles());
        tiles * self.side.pow(2) + self.corner.as_ref().map_or(0, |corner| 2 * corner.working())
    }

    /// Factors the matrix with threshold pivoting: the diagonal entry stays the pivot if its size is at
    /// least `threshold` times the largest in the rest of its column, and otherwise the largest is taken.
    /// So 1 is partial pivoting, and 0 never exchanges rows.
    pub(crate) fn factor<T: Scalar>(
        self: &Arc<Self>,
        entries: Entries<T>,
        threshold: f64,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let mut factors = Tiled {
            isa,
            analysis: self.clone(),
            cells: spare.resized(self.buffer_length())?,
            upper_tiles: 0,
            pivot_rows: Vec::with_capacity(self.panels() * self.side),
            frontiers: Vec::with_capacity(self.panels()),
            corner: None,
        };
        let values = with_side!(self.side, T, B => {
            isa.run(front::Elimination::<T, B> { entries, threshold, factors: &mut factors, meter })
        })?;
        if let Some(analysis) = &self.corner {
            let starts: Vec<u32> = (0..=self.border).map(|row| (row * self.border) as u32).collect();
            let places =
                Places::Full(FullBand { starts: &starts, lower: self.border - 1, upper: self.border - 1 });
            let dense = Entries { places, values: &values };
            let workspace = Workspace { isa, spare: Buffer::default(), meter };
            factors.corner = Some(analysis.factor(dense, threshold, workspace)?);
        }
        Ok(Box::new(factors))
    }
}

/// The finished factors. They number the rows with the band padded to whole tiles, so the border's rows
/// start at a tile of their own.
struct Tiled<T> {
    isa: Isa,
    analysis: Arc<Analysis>,
    /// Three parts, each ordered by panel:
    ///
    /// - The panels. First comes the diagonal tile, with L below its diagonal, U above, and the reciprocals
    ///   of the pivots on it. The multipliers of the band's rows follow, and then those of the border's rows.
    /// - The border's original rows in the panel's columns. They are negated, so that the kernel that
    ///   subtracts products adds them.
    /// - The pivot rows, which are the rest of U: their extras, and then their entries up to the frontier.
    cells: Buffer<T>,
    /// How many tiles of the third part are in use.
    upper_tiles: usize,
    /// For each row, the row with which it was exchanged to get its pivot, or itself.
    pivot_rows: Vec<u32>,
    /// The frontier after each panel, as a column of tiles.
    frontiers: Vec<u32>,
    corner: Option<Box<dyn Factors<T>>>,
}

impl<T: Scalar> Factors<T> for Tiled<T> {
    fn padded_rows(&self) -> usize {
        let corner = self.corner.as_ref().map_or(0, |corner| corner.padded_rows());
        self.pivot_rows.len() + corner.max(self.analysis.border_tiles() * self.analysis.side)
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        let count = if x.len() == self.padded_rows() { 1 } else { GROUP };
        let [inner, padded, border] =
            [self.analysis.inner, self.pivot_rows.len(), self.analysis.border].map(|rows| rows * count);
        let sweep = |x: &mut [T], is_forward: bool| {
            with_side!(self.analysis.side, T, B => if count == 1 {
                self.isa.run(solve::Substitution::<T, B, 1> { factors: self, x, transposed, is_forward })
            } else {
                self.isa.run(solve::Substitution::<T, B, GROUP> { factors: self, x, transposed, is_forward })
            })
        };
        // The border's unknowns move behind the padding of the band for the solve, and back afterwards.
        x.copy_within(inner..inner + border, padded);
        x[inner..padded].fill(T::ZERO);
        sweep(x, true);
        if let Some(corner) = &self.corner {
            corner.substitute(&mut x[padded..][..corner.padded_rows() * count], transposed, meter)?;
        }
        sweep(x, false);
        x.copy_within(padded..padded + border, inner);
        meter.spend(self.cells.len())
    }

    fn pivots(&self) -> Vec<Complex64> {
        let (analysis, side) = (&self.analysis, self.analysis.side);
        let (mut pivots, mut start) = (Vec::with_capacity(self.padded_rows()), 0);
        for (panel, &bottom) in analysis.bottoms.iter().enumerate() {
            let diagonal = self.cells[start..].iter().step_by(side + 1).take(side);
            pivots.extend(diagonal.map(|cell| cell.reciprocal().converted::<Complex64>()));
            start += (1 + bottom as usize - panel + analysis.border_tiles()) * side * side;
        }
        pivots.truncate(analysis.inner);
        pivots.extend(self.corner.iter().flat_map(|corner| corner.pivots()));
        pivots
    }

    fn has_odd_exchanges(&self) -> bool {
        let exchanges = (0..).zip(&self.pivot_rows).filter(|&(row, &pivot)| row != pivot).count();
        (exchanges % 2 == 1) != self.corner.as_ref().is_some_and(|corner| corner.has_odd_exchanges())
    }

    fn stored(&self) -> usize {
        let unused = (self.analysis.upper_tiles - self.upper_tiles) * self.analysis.side.pow(2);
        self.cells.len() - unused + self.corner.as_ref().map_or(0, |corner| corner.stored())
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}
