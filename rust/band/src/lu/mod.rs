//! Gaussian elimination with row exchanges over the band and the border together, in square tiles.
//!
//! Each step takes a *panel*, one column of tiles, as LAPACK's blocked LU does. No inner block is
//! ever inverted, so the band alone may be singular.
//!
//! A dense row that becomes a pivot would fill the rows of the band. But beyond the *frontier*, the
//! last column that any pivot row has reached by its own entries, each row's fill is a combination
//! of the border's original rows. So a row carries only the *coefficients* of that combination, and
//! a column gets its fill when the frontier passes it. The border's columns and the coefficients
//! together are a row's *extras*.

mod front;
mod panel;
mod solve;
mod update;

use std::ops::Range;
use std::sync::Arc;

use hallband_core::runtime::Meter;

use crate::buffer::Buffer;
use crate::factors::{Factors, Failure, GROUP, Pivots, Workshop};
use crate::full_band::FullBand;
use crate::input::{Entries, Outline, Places};
use crate::kernel::Isa;
use crate::scalar::Scalar;
use crate::tile::with_side;

/// The mean number of entries beside the diagonal, in a row and with the extras, up to which tiles
/// have side 1, and 4. Beyond, they have side 8.
const LONGEST_ROWS: [usize; 2] = [4, 48];

/// The room that the factors can take, whatever the values. All counts are in tiles, except the
/// first two.
pub struct Plan {
    inner: usize,
    border: usize,
    /// Of a tile.
    pub side: usize,
    /// For each row of tiles, the last column in which it has an entry of its own.
    reaches: Vec<u32>,
    /// For each panel, the last row of the band that can have an entry in it.
    bottoms: Vec<u32>,
    /// The most rows of the band, and the most columns, that take part in one step.
    front: (usize, usize),
    lower_tiles: usize,
    /// Without row exchanges, about half of them are used.
    upper_tiles: usize,
    /// For the dense square that is left of the border at the end.
    corner: Option<Arc<Plan>>,
    /// Estimates for choosing a method: with no row exchanges, and with as many as can be.
    pub multiplications: [f64; 2],
}

impl Plan {
    pub fn new(outline: &Outline, is_complex: bool) -> Self {
        let (inner, border) = (outline.inner(), outline.border());
        let lengths = outline.lasts.iter().zip(&outline.firsts).map(|(last, first)| (last - first) as usize);
        let side: usize = match lengths.sum::<usize>().div_ceil(inner.max(1)) + 2 * border {
            mean if mean <= LONGEST_ROWS[0] => 1,
            mean if mean <= LONGEST_ROWS[1] || is_complex => 4,
            _ => 8,
        };
        let reach = |lasts: &[u32]| lasts.iter().max().map_or(0, |last| last >> side.ilog2());
        let reaches: Vec<u32> = outline.lasts.chunks(side).map(reach).collect();
        let mut bottoms = vec![0; reaches.len()];
        for (row, first) in (0_u32..).zip(&outline.firsts[..inner]) {
            bottoms[*first as usize >> side.ilog2()] = row >> side.ilog2();
        }
        (1..bottoms.len()).for_each(|panel| bottoms[panel] = bottoms[panel].max(bottoms[panel - 1]));
        let dense = || Outline::new(vec![0; border], vec![border as u32 - 1; border]);
        let corner = (border > 0).then(|| Arc::new(Self::new(&dense(), is_complex)));
        let multiplications = corner.as_ref().map_or([0.0; 2], |corner| corner.multiplications);
        let (front, lower_tiles, upper_tiles) = ((1, 1), 0, 0);
        Self {
            inner,
            border,
            side,
            reaches,
            bottoms,
            front,
            lower_tiles,
            upper_tiles,
            corner,
            multiplications,
        }
        .measured()
    }

    fn measured(mut self) -> Self {
        let (border, extras, per_product) =
            (self.border_tiles(), self.extra_tiles(), self.side.pow(3) as f64);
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

    /// Those of the extras' tiles that hold coefficients.
    fn coefficient_tiles(&self) -> Range<usize> {
        self.border / self.side..self.extra_tiles()
    }

    /// The room for the lower factor, the border's original rows, and the upper factor.
    pub(crate) fn buffer_length(&self) -> usize {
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

    /// The row whose turn it is stays the pivot if it has at least `threshold` times the largest
    /// entry of its column. So 1 is partial pivoting, and 0 never exchanges rows.
    pub fn factor<T: Scalar>(
        self: &Arc<Self>,
        entries: Entries<T>,
        threshold: f64,
        workshop: Workshop<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Workshop { isa, spare, meter } = workshop;
        let mut factors = Tiled {
            isa,
            plan: self.clone(),
            cells: spare.resized(self.buffer_length())?,
            upper_tiles: 0,
            pivot_rows: Vec::with_capacity(self.panels() * self.side),
            frontiers: Vec::with_capacity(self.panels()),
            corner: None,
        };
        let values = with_side!(self.side, T, B => {
            isa.run(front::Elimination::<T, B> { entries, threshold, factors: &mut factors, meter })
        })?;
        if let Some(plan) = &self.corner {
            let starts: Vec<u32> = (0..=self.border).map(|row| (row * self.border) as u32).collect();
            let places =
                Places::Full(FullBand { starts: &starts, lower: self.border - 1, upper: self.border - 1 });
            let dense = Entries { places, values: &values, floor: entries.floor };
            factors.corner =
                Some(plan.factor(dense, threshold, Workshop { isa, spare: Buffer::default(), meter })?);
        }
        Ok(Box::new(factors))
    }
}

/// In a substitution, the border's unknowns start at the first whole tile after the band's.
struct Tiled<T> {
    isa: Isa,
    plan: Arc<Plan>,
    /// Three parts, each panel after panel:
    ///
    /// - The tile on the diagonal, with L below U and the reciprocals of the pivots between them.
    ///   Then the multipliers of the band's rows, and those of the border's.
    /// - The border's original rows in the panel's columns, negated.
    /// - The pivot rows: their extras, and then their entries up to the frontier.
    cells: Buffer<T>,
    /// How many tiles of the third part are in use.
    upper_tiles: usize,
    /// The row with which each row was exchanged in its turn.
    pivot_rows: Vec<u32>,
    /// The frontier after each panel, as a column of tiles.
    frontiers: Vec<u32>,
    corner: Option<Box<dyn Factors<T>>>,
}

impl<T: Scalar> Factors<T> for Tiled<T> {
    fn padded_rows(&self) -> usize {
        let corner = self.corner.as_ref().map_or(0, |corner| corner.padded_rows());
        self.pivot_rows.len() + corner.max(self.plan.border_tiles() * self.plan.side)
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Failure> {
        let count = if x.len() == self.padded_rows() { 1 } else { GROUP };
        let [inner, padded, border] =
            [self.plan.inner, self.pivot_rows.len(), self.plan.border].map(|rows| rows * count);
        let sweep = |x: &mut [T], is_forward: bool| {
            with_side!(self.plan.side, T, B => if count == 1 {
                self.isa.run(solve::Substitution::<T, B, 1> { factors: self, x, transposed, is_forward })
            } else {
                self.isa.run(solve::Substitution::<T, B, GROUP> { factors: self, x, transposed, is_forward })
            })
        };
        x.copy_within(inner..inner + border, padded);
        x[inner..padded].fill(T::ZERO);
        sweep(x, true);
        if let Some(corner) = &self.corner {
            corner.substitute(&mut x[padded..][..corner.padded_rows() * count], transposed, meter)?;
        }
        sweep(x, false);
        x.copy_within(padded..padded + border, inner);
        Ok(meter.spend(self.cells.len())?)
    }

    fn pivots(&self) -> Result<Pivots<T>, Failure> {
        let (plan, mut values, mut start) = (&self.plan, Vec::with_capacity(self.pivot_rows.len()), 0);
        for (panel, &bottom) in plan.bottoms.iter().enumerate() {
            values.extend((0..plan.side).map(|at| self.cells[start + at * (plan.side + 1)].reciprocal()));
            start += (1 + bottom as usize - panel + plan.border_tiles()) * plan.side.pow(2);
        }
        values.truncate(plan.inner);
        let exchanges = (0..).zip(&self.pivot_rows).filter(|&(row, &pivot)| row != pivot).count();
        let mut has_odd_exchanges = exchanges % 2 == 1;
        if let Some(corner) = &self.corner {
            let last = corner.pivots()?;
            values.extend(last.values);
            has_odd_exchanges ^= last.has_odd_exchanges;
        }
        Ok(Pivots { values, has_odd_exchanges })
    }

    fn least_pivot(&self) -> Option<f64> {
        self.pivots().ok()?.values.into_iter().map(T::size).reduce(f64::min)
    }

    fn stored(&self) -> usize {
        let unused = (self.plan.upper_tiles - self.upper_tiles) * self.plan.side.pow(2);
        self.cells.len() - unused + self.corner.as_ref().map_or(0, |corner| corner.stored())
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}
