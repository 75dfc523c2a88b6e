//! Chooses the order of the band, and finds how far each row reaches in it.
//!
//! The order is the user's, or else reverse Cuthill-McKee's, which costs about as much as a
//! factorisation. A few dense rows would make any band wide, so they may be moved to the end as a
//! *border*.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use hallband_band::{Envelope, FullBand, Places, ldl, lu};
use hallband_base::permutation::inverse;
use hallband_base::{Control, Csr, Halt};

use super::Analysis;
use crate::matrix::SystemPattern;
use crate::report::Error;

/// No ordering is looked for if the band as numbered has at most this many places per entry.
const FULL_ENOUGH: usize = 2;
/// For a single solve, a band up to this width also stays as it is numbered, because factoring it is
/// quicker than looking for a better order.
const NARROW_ENOUGH: usize = 12;

/// Returns an order that ends with the rows of the border, and how many those are. It is passed in so that
/// the solver compiles without the search.
pub type FindOrder =
    fn(&Csr, Option<usize>, &Control) -> Result<Result<(Vec<u32>, usize), Halt>, hallband_base::Error>;

/// The row or column at each position, or `None` if the user's numbering is kept.
pub(crate) type Order = Option<Arc<Vec<u32>>>;

#[derive(Clone)]
pub enum BandOrder {
    /// The row at each position, and how many of the last positions are the border.
    Given(Arc<Vec<u32>>, usize),
    /// The order that is found, with a border of so many rows, or with `None` of as many as pay.
    Quick(Option<usize>),
}

/// The entries in the band's order by rows, and the number of each in the pattern.
type List = (Csr, Vec<u32>);

pub struct Band {
    pub(crate) rows: Order,
    pub(crate) columns: Order,
    /// The position of each column.
    positions: Order,
    pub envelope: Envelope,
    /// The analyses come in pairs: one for real values, and one for complex ones.
    ldl: [OnceLock<ldl::Analysis>; 2],
    lu: [OnceLock<Arc<lu::Analysis>>; 2],
    whole: OnceLock<List>,
    /// The lower triangle of each half, again for either kind of values.
    halves: [OnceLock<[List; 2]>; 2],
}

impl Band {
    pub(crate) fn new(analysis: &Analysis, control: &Control) -> Result<Self, Error> {
        let (pattern, (order, find_order)) = (&*analysis.pattern, &analysis.order);
        let (order, border) = match *order {
            BandOrder::Given(ref order, border) => (order.clone(), border),
            BandOrder::Quick(border) => {
                let numbered = Self::with_order(pattern, None, None, 0);
                let (lower, upper) = numbered.envelope.extent;
                let is_narrow = analysis.is_for_one_solve && lower.max(upper) <= NARROW_ENOUGH;
                if border.unwrap_or(0) == 0 && (numbered.is_full(pattern.stored()) || is_narrow) {
                    return Ok(numbered);
                }
                find_order(&pattern.rows, border, control)?
                    .map(|(order, border)| (Arc::new(order), border))?
            }
        };
        let order = (!order.is_sorted()).then_some(order);
        let positions = order.as_ref().map(|order| Arc::new(inverse(order)));
        Ok(Self::with_order(pattern, order, positions, border))
    }

    /// A band whose rows have an order of their own, for a matrix with these zeros on its diagonal. The rows
    /// are sorted by their middles. Unless that fills the band, the columns are first ordered as in the
    /// bipartite graph of rows and columns.
    pub(crate) fn with_own_rows(
        pattern: &SystemPattern,
        is_zero: &[bool],
        find_order: FindOrder,
        control: &Control,
    ) -> Result<Self, Error> {
        let (n, nonzeros) =
            (pattern.n() as u32, pattern.rows.filtered(|row, column, _| row != column || !is_zero[row]));
        let with_columns = |columns: Vec<u32>| {
            let positions = inverse(&columns);
            let ends = Vec::from_iter((0..n as usize).map(|row| {
                let places = nonzeros.row(row).iter().map(|&column| positions[column as usize]);
                places.fold((n, 0), |(first, last), place| (first.min(place), last.max(place)))
            }));
            let key = |(row, ends): (u32, &(u32, u32))| u64::from(ends.0 + ends.1) << 32 | u64::from(row);
            let mut keys = Vec::from_iter((0..n).zip(&ends).map(key));
            keys.sort_unstable();
            let rows = Vec::from_iter(keys.into_iter().map(|key| key as u32));
            let reach =
                |(at, &row): (u32, &u32)| (ends[row as usize].0.min(at), ends[row as usize].1.max(at));
            let (firsts, lasts) = (0..).zip(&rows).map(reach).unzip();
            let orders = [rows, columns, positions].map(|each| Some(Arc::new(each)));
            Self::of(orders, Envelope::new(firsts, lasts))
        };
        let mut band = with_columns((0..n).collect());
        if !band.is_full(nonzeros.stored()) {
            let bipartite = Csr::from_fn(2 * n as usize, nonzeros.stored(), |vertex, columns| {
                vertex.checked_sub(n as usize).into_iter().for_each(|row| columns.extend(nonzeros.row(row)));
            });
            let (mut columns, _) = find_order(&bipartite, Some(0), control)??;
            columns.retain(|&vertex| vertex < n);
            band = with_columns(columns);
        }
        let [rows, columns, positions] =
            [&band.rows, &band.columns, &band.positions].map(|each| each.as_deref().expect("it has orders"));
        let is_kept = |row: u32, column: u32| {
            rows[row as usize] != columns[column as usize] || !is_zero[rows[row as usize] as usize]
        };
        band.whole.get_or_init(|| pattern.rows.reordered(rows, positions, is_kept));
        Ok(band)
    }

    fn of([rows, columns, positions]: [Order; 3], envelope: Envelope) -> Self {
        let (ldl, lu, whole, halves) = Default::default();
        Self { rows, columns, positions, envelope, ldl, lu, whole, halves }
    }

    fn is_full(&self, stored: usize) -> bool {
        self.envelope.n() * (self.envelope.extent.0 + self.envelope.extent.1 + 1) <= FULL_ENOUGH * stored
    }

    /// The same order for another pattern.
    pub(crate) fn for_pattern(&self, pattern: &SystemPattern) -> Self {
        Self::with_order(pattern, self.rows.clone(), self.positions.clone(), self.envelope.border())
    }

    fn with_order(pattern: &SystemPattern, order: Order, positions: Order, border: usize) -> Self {
        let (n, inner) = (pattern.n(), (pattern.n() - border) as u32);
        if let Some(band) = pattern.full_band().filter(|_| order.is_none() && border == 0) {
            let firsts = (0..inner).map(|row| row.saturating_sub(band.lower as u32)).collect();
            let lasts = (0..inner).map(|row| (row + band.upper as u32).min(inner - 1)).collect();
            let extent = (band.lower, band.upper);
            return Self::of([None, None, None], Envelope { firsts, lasts, extent });
        }
        let (mut firsts, mut lasts) = (vec![0; n], vec![0; n]);
        for row in 0..n {
            let columns = pattern.rows.row(row);
            let Some(positions) = &positions else {
                let last = columns.iter().rfind(|&&column| column < inner);
                (firsts[row], lasts[row]) = (columns[0], *last.unwrap_or(&columns[0]));
                continue;
            };
            let at = positions[row] as usize;
            (firsts[at], lasts[at]) = columns.iter().fold((u32::MAX, 0), |(first, last), &column| {
                let position = positions[column as usize];
                (first.min(position), last.max(if position < inner { position } else { 0 }))
            });
        }
        lasts.truncate(inner as usize);
        Self::of([order.clone(), order, positions], Envelope::new(firsts, lasts))
    }

    /// The row at each position.
    pub fn order(&self) -> Result<Vec<u32>, Halt> {
        let mut order = hallband_band::zeros(self.envelope.n())?;
        match &self.rows {
            Some(given) => order.copy_from_slice(given),
            None => (0..).zip(&mut order).for_each(|(row, place)| *place = row),
        }
        Ok(order)
    }

    pub(crate) fn ldl(&self, is_complex: bool) -> &ldl::Analysis {
        self.ldl[usize::from(is_complex)].get_or_init(|| ldl::Analysis::new(&self.envelope, is_complex))
    }

    pub(crate) fn lu(&self, is_complex: bool) -> &Arc<lu::Analysis> {
        self.lu[usize::from(is_complex)]
            .get_or_init(|| Arc::new(lu::Analysis::new(&self.envelope, is_complex)))
    }

    fn as_full<'a>(&self, pattern: &'a SystemPattern) -> Option<FullBand<'a>> {
        pattern.full_band().filter(|_| self.rows.is_none() && self.envelope.border() == 0)
    }

    /// Where the entries are in the band's order.
    pub(crate) fn places<'a>(&'a self, pattern: &'a SystemPattern) -> Places<'a> {
        if let Some(band) = self.as_full(pattern) {
            return Places::Full(band);
        }
        let (rows, sources) =
            self.whole.get_or_init(|| self.list(pattern, 0..pattern.n(), false, |_, _| true));
        Places::Listed(rows, sources)
    }

    /// The same for the lower triangle of each half of `L D Lᴴ`.
    pub(crate) fn halves<'a>(&'a self, pattern: &'a SystemPattern, is_complex: bool) -> [Places<'a>; 2] {
        if let Some(band) = self.as_full(pattern) {
            return [Places::Full(band), Places::Reversed(band)];
        }
        let lists = self.halves[usize::from(is_complex)].get_or_init(|| {
            let [first, second] = self.ldl(is_complex).halves();
            [(first, false), (second, true)]
                .map(|(rows, is_reversed)| self.list(pattern, rows, is_reversed, |row, column| column <= row))
        });
        lists.each_ref().map(|(rows, sources)| Places::Listed(rows, sources))
    }

    fn list(
        &self,
        pattern: &SystemPattern,
        rows: Range<usize>,
        is_reversed: bool,
        keep: impl Fn(u32, u32) -> bool,
    ) -> List {
        if rows.is_empty() {
            return (Csr::from_fn(0, 0, |_, _| ()), Vec::new());
        }
        let n = pattern.n() as u32;
        let [mut order, mut positions] = [&self.rows, &self.positions]
            .map(|each| each.as_deref().map_or_else(|| (0..n).collect(), Vec::clone));
        let order = &mut order[rows];
        if is_reversed {
            order.reverse();
            positions.iter_mut().for_each(|position| *position = n - 1 - *position);
        }
        pattern.rows.reordered(order, &positions, keep)
    }
}
