//! What each method needs to know of a pattern. Each part is made when a plan first asks for it, and then
//! serves every refactorisation.

use std::sync::{Arc, Mutex, OnceLock};

use hallband_band::Scalar;
use hallband_base::{Control, Halt, Meter, lock};

use super::band_order::{Band, BandOrder, FindOrder};
use super::lu_order::LuOrder;
use crate::matrix::{Matrix, SystemPattern, cached};
use crate::report::Error;
use crate::sparse::{FillOrder, Purpose, Symbolic};

pub(crate) struct Analysis {
    pub pattern: Arc<SystemPattern>,
    pub order: (BandOrder, FindOrder),
    pub is_for_one_solve: bool,
    /// How often the pattern has outgrown its band.
    pub band_changes: usize,
    parts: Parts,
}

#[derive(Default)]
struct Parts {
    band: OnceLock<Band>,
    /// A band whose rows have their own order, and the zeros of the diagonal that it leaves out.
    own_rows: OnceLock<(Band, Vec<bool>)>,
    cholesky_order: OnceLock<FillOrder>,
    symbolic: OnceLock<Arc<Symbolic>>,
    /// A matching depends on the values, so only the last order is kept.
    lu_order: Mutex<Option<Arc<LuOrder>>>,
}

impl Analysis {
    pub fn new(pattern: Arc<SystemPattern>, order: (BandOrder, FindOrder), is_for_one_solve: bool) -> Self {
        Self { pattern, order, is_for_one_solve, band_changes: 0, parts: Parts::default() }
    }

    /// The analysis for a pattern with more entries. It keeps the band's order as long as the band has room
    /// for them.
    pub fn grown(&self, pattern: Arc<SystemPattern>) -> Self {
        let fits = |old: &Band| {
            Some(old.for_pattern(&pattern)).filter(|new| new.envelope.extent == old.envelope.extent)
        };
        let band = self.parts.band.get().and_then(fits);
        let band_changes = self.band_changes + usize::from(band.is_none());
        let parts = Parts { band: band.map_or_else(OnceLock::new, OnceLock::from), ..Parts::default() };
        Self { parts, band_changes, ..Self::new(pattern, self.order.clone(), self.is_for_one_solve) }
    }

    pub fn band(&self, control: &Control) -> Result<&Band, Error> {
        cached(&self.parts.band, || {
            super::require_room(self.pattern.n(), self.pattern.stored())?;
            Band::new(self, control)
        })
    }

    /// Rows that were shuffled by themselves leave zeros on most of the diagonal. Only then is there such a
    /// band.
    pub fn band_with_own_rows<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        control: &Control,
    ) -> Result<Option<&Band>, Error> {
        if matrix.survey.least_diagonal > 0.0 || self.pattern.full_band().is_some() {
            return Ok(None);
        }
        let is_zero = matrix.zero_diagonal();
        if 2 * is_zero.iter().filter(|&&is_zero| is_zero).count() <= is_zero.len() {
            return Ok(None);
        }
        let (band, left_out) = cached(&self.parts.own_rows, || {
            Band::with_own_rows(&self.pattern, &is_zero, self.order.1, control)
                .map(|band| (band, is_zero.clone()))
        })?;
        Ok(matrix.has_zeros_at(left_out).then_some(band))
    }

    /// The order suits the zeros on the diagonal of the first matrix that needs it.
    pub fn cholesky_order<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        purpose: Purpose,
        meter: &mut Meter,
    ) -> Result<&FillOrder, Halt> {
        cached(&self.parts.cholesky_order, || {
            let (rows, is_symmetric) = (&self.pattern.rows, self.pattern.mirrors().lone.is_empty());
            let graph = if is_symmetric { rows.clone() } else { Arc::new(rows.symmetrised()) };
            let order = FillOrder::quick(graph.clone(), meter)?.or_dissected(&graph, purpose, meter)?;
            Ok(order.with_zeros_postponed(&graph, &matrix.zero_diagonal()))
        })
    }

    pub fn symbolic(
        &self,
        fill: &FillOrder,
        is_supernodal: bool,
        meter: &mut Meter,
    ) -> Result<&Arc<Symbolic>, Halt> {
        cached(&self.parts.symbolic, || {
            Symbolic::new(&self.pattern.rows, fill, is_supernodal, meter).map(Arc::new)
        })
    }

    pub fn last_lu_order(&self) -> Option<Arc<LuOrder>> {
        lock(&self.parts.lu_order).clone()
    }

    /// The order for a sparse LU under the matching `row_of`, or else with the diagonal as it is.
    pub fn lu_order<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        row_of: Option<&[u32]>,
        meter: &mut Meter,
    ) -> Result<Arc<LuOrder>, Halt> {
        let row_of = row_of.map_or_else(|| (0..matrix.n() as u32).collect(), <[u32]>::to_vec);
        let is_suitable =
            |order: &Arc<LuOrder>| order.row_of == row_of && matrix.has_zeros_at(&order.is_zero);
        if let Some(order) = self.last_lu_order().filter(is_suitable) {
            return Ok(order);
        }
        let order = Arc::new(LuOrder::new(&self.pattern, row_of, matrix.zero_diagonal(), meter)?);
        Ok(lock(&self.parts.lu_order).insert(order).clone())
    }
}
