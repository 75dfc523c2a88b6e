//! All that depends only on the pattern of a matrix, and so serves every set of its values.

mod analysis;
mod band_order;
mod lu_order;

use std::borrow::Cow;
use std::sync::Arc;

use hallband_band::{Scalar, fastest_isa};
use hallband_base::{Control, Csr, memory};

pub(crate) use analysis::Analysis;
pub(crate) use band_order::Order;
pub use band_order::{Band, BandOrder, FindOrder};
pub(crate) use lu_order::LuOrder;

use crate::Number;
use crate::matrix::{Matrix, Structure, SystemPattern, ValueMap};
use crate::report::Error;
use crate::settings::Settings;

/// A pattern with its analysis, and the map from the user's arrays to its entries. New values may come in
/// other arrays, so several layouts can share one analysis.
pub struct Layout {
    pub(crate) value_map: ValueMap,
    pub(crate) analysis: Arc<Analysis>,
}

/// Fails unless there is memory for the most that analysing this matrix can need, apart from its factors.
/// Asking first is necessary because a failed allocation would abort the process.
fn require_room(n: usize, stored: usize) -> Result<(), Error> {
    Ok(memory::require(300 * n + 80 * stored)?)
}

/// Whether a value counts as zero. A NaN does not, so that it stays in the matrix and is reported.
fn is_negligible<T: Scalar>(value: T, tol: f64) -> bool {
    value == T::ZERO || (tol > 0.0 && value.modulus() <= tol)
}

/// The `stored` entries that are on the diagonal or not negligible. `sources` are those of
/// [`Structure::rows`].
fn significant<T: Scalar>(stored: &Arc<Csr>, sources: Option<&[u32]>, values: &[T], tol: f64) -> Arc<Csr> {
    // A fold, unlike `any`, is compiled to vectors.
    if tol == 0.0 && values.iter().fold(true, |all, &value| all & (value != T::ZERO)) {
        return stored.clone();
    }
    let value = |at: usize| values[sources.map_or(at, |sources| sources[at] as usize)];
    Arc::new(stored.filtered(|row, column, at| row == column || !is_negligible(value(at), tol)))
}

impl Layout {
    /// The pattern holds the entries whose `values` are not negligible, or with `keep_zeros` all stored
    /// entries. It also holds the stored entries of `room`, where later values may have nonzeros.
    pub fn new<T: Scalar>(
        structure: Arc<Structure>,
        values: &[T],
        room: Option<&Structure>,
        order: (BandOrder, FindOrder),
        settings: &Settings,
    ) -> Result<Self, Error> {
        require_room(structure.n(), structure.stored())?;
        let (stored, sources) = structure.rows();
        let mut rows = match settings.keep_zeros {
            true => stored.clone(),
            false => significant(&stored, sources.as_deref(), values, settings.tol),
        };
        if let Some(room) = room {
            require_room(room.n(), room.stored())?;
            rows = Arc::new(rows.union(&room.rows().0));
        }
        let pattern = pattern_of(rows, settings);
        let value_map = ValueMap::new(structure, &stored, sources, &pattern);
        Ok(Self { value_map, analysis: Arc::new(Analysis::new(pattern, order, settings.is_for_one_solve)) })
    }

    /// The layout for new values. The analysis is shared unless they have a nonzero outside the old pattern.
    /// It is then that of both patterns together, so that a loop soon settles.
    pub fn adapted<T: Scalar>(
        &self,
        structure: Arc<Structure>,
        values: &[T],
        settings: &Settings,
    ) -> Result<Self, Error> {
        require_room(structure.n(), structure.stored())?;
        let ((stored, sources), old) = (structure.rows(), &self.analysis);
        let value_map = ValueMap::new(structure.clone(), &stored, sources.clone(), &old.pattern);
        let shared = Self { value_map, analysis: old.clone() };
        if shared.holds(values, settings) {
            return Ok(shared);
        }
        let added = significant(&stored, sources.as_deref(), values, settings.tol);
        let pattern = pattern_of(Arc::new(old.pattern.rows.union(&added)), settings);
        let value_map = ValueMap::new(structure, &stored, sources, &pattern);
        Ok(Self { value_map, analysis: Arc::new(old.grown(pattern)) })
    }

    /// This layout with the mirror of each entry added to its pattern, or `None` if none is missing. The
    /// result takes the values of this layout's pattern, not the user's arrays.
    pub(crate) fn symmetrised(&self) -> Result<Option<Self>, Error> {
        let old = &self.analysis.pattern;
        if old.full_band().map_or_else(|| old.mirrors().lone.is_empty(), |band| band.lower == band.upper) {
            return Ok(None);
        }
        require_room(old.n(), old.stored())?;
        let pattern = Arc::new(SystemPattern::new(Arc::new(old.rows.symmetrised())));
        let value_map = ValueMap::new(self.structure().clone(), &old.rows, None, &pattern);
        Ok(Some(Self { value_map, analysis: Arc::new(self.analysis.grown(pattern)) }))
    }

    pub fn structure(&self) -> &Arc<Structure> {
        &self.value_map.structure
    }

    /// Whether this layout serves new values in the same arrays, which it does if all those that its
    /// pattern leaves out are still negligible.
    pub fn holds<T: Scalar>(&self, values: &[T], settings: &Settings) -> bool {
        self.value_map.left_out.iter().all(|&source| is_negligible(values[source as usize], settings.tol))
    }

    /// The matrix of the `given` values, with `shift` added to its diagonal. The shift is empty, one
    /// number for all rows, or one for each row.
    pub(crate) fn matrix<T: Number>(
        &self,
        given: Cow<[T]>,
        shift: &[T::Double],
        settings: &Settings,
    ) -> Result<Matrix<T>, Error> {
        let pattern = &self.analysis.pattern;
        memory::require(size_of::<T>() * (3 * pattern.stored() + 16 * pattern.n()))?;
        let mut values = self.value_map.gather(pattern, given, settings.tol);
        for (&at, &shift) in pattern.diagonal.iter().zip(shift.iter().cycle()) {
            values[at as usize] = (shift + values[at as usize].converted::<T::Double>()).converted();
        }
        Matrix::new(pattern.clone(), values, settings.assumption, fastest_isa::<T>(settings.vector_bits))
    }

    /// The band in which rows and columns have one order.
    pub fn band(&self, control: &Control) -> Result<&Band, Error> {
        self.analysis.band(control)
    }

    /// How often the pattern has outgrown that band.
    pub fn band_changes(&self) -> usize {
        self.analysis.band_changes
    }
}

/// The pattern of these rows. If one triangle may stand for both, it also gets the mirror of each entry.
fn pattern_of(rows: Arc<Csr>, settings: &Settings) -> Arc<SystemPattern> {
    let lacks_mirrors =
        settings.assumption.mirrors() && rows.extent_if_full().is_none_or(|(lower, upper)| lower != upper);
    Arc::new(SystemPattern::new(if lacks_mirrors { Arc::new(rows.symmetrised()) } else { rows }))
}
