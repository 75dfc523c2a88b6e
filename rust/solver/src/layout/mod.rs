//! All that depends only on the pattern of a matrix, and so serves every set of its values.

mod band_order;

use std::borrow::Cow;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use hallband_band::kernel::Isa;
use hallband_band::{Envelope, Places, Scalar, cholesky, fastest_isa, has_zero, lu, zeros};
use hallband_base::{Control, Csr, Halt, Meter, memory};

pub(crate) use band_order::Band;
pub use band_order::BandOrder;

use crate::Number;
use crate::matrix::{Matrix, Structure, SystemPattern, ValueMap, cached};
use crate::report::Error;
use crate::settings::Settings;
use crate::sparse::{FillOrder, Purpose, Symbolic};

/// A pattern with its analysis, and the map from the user's arrays to its entries. New values may come in
/// other arrays, so several layouts can share one analysis.
pub struct Layout {
    pub(crate) value_map: ValueMap,
    pub(crate) analysis: Arc<Analysis>,
}

/// Fails unless there is memory for the most that analysing this matrix can need, apart from its factors.
/// Asking first is necessary because a failed allocation would abort the process.
fn require_room(structure: &Structure) -> Result<(), Error> {
    Ok(memory::require(300 * structure.n() + 80 * structure.stored())?)
}

/// Whether a value counts as zero. A NaN does not, so that it stays in the matrix and is reported.
fn is_negligible<T: Scalar>(value: T, tol: f64) -> bool {
    value == T::ZERO || (tol > 0.0 && value.modulus() <= tol)
}

fn has_negligible<T: Scalar>(values: &[T], tol: f64) -> bool {
    if tol > 0.0 {
        values.iter().any(|&value| is_negligible(value, tol))
    } else {
        has_zero(values, Isa::up_to(256))
    }
}

impl Layout {
    /// The pattern holds the entries whose `values` are not negligible, or all stored entries if no
    /// values are given. It also holds the stored entries of `room`, where later values may have
    /// nonzeros.
    pub fn new<T: Scalar>(
        structure: Arc<Structure>,
        values: Option<&[T]>,
        room: Option<&Structure>,
        order: BandOrder,
        settings: &Settings,
        control: &Control,
    ) -> Result<Self, Error> {
        require_room(&structure)?;
        let (stored, sources) = structure.rows();
        let mut rows = match values.filter(|values| has_negligible(values, settings.tol)) {
            None => stored.clone(),
            Some(values) => Arc::new(stored.filtered(|row, column, at| {
                let source = sources.as_ref().map_or(at, |sources| sources[at] as usize);
                row == column || !is_negligible(values[source], settings.tol)
            })),
        };
        if let Some(room) = room {
            require_room(room)?;
            rows = Arc::new(rows.union(&room.rows().0));
        }
        let pattern = pattern_of(rows, settings);
        let band = Band::new(&pattern, order, settings.is_for_one_solve, control)?;
        let value_map = ValueMap::new(structure, &stored, sources, &pattern);
        Ok(Self { value_map, analysis: Arc::new(Analysis::new(pattern, band)) })
    }

    /// The layout for new values under the same ordering. The analysis is shared unless they have a
    /// nonzero outside the old pattern. Such an entry must lie in the border or within `extent`, the
    /// numbers of diagonals allowed below and above the main one.
    pub fn adapted<T: Scalar>(
        &self,
        structure: Arc<Structure>,
        values: &[T],
        extent: (usize, usize),
        settings: &Settings,
    ) -> Result<Self, Error> {
        require_room(&structure)?;
        let ((stored, sources), old) = (structure.rows(), &self.analysis);
        let value_map = ValueMap::new(structure.clone(), &stored, sources.clone(), &old.pattern);
        let mut new = value_map
            .left_out
            .iter()
            .filter(|entry| !is_negligible(values[entry.source as usize], settings.tol))
            .peekable();
        if new.peek().is_none() {
            return Ok(Self { value_map, analysis: old.clone() });
        }
        if let Some(entry) = new.clone().find(|entry| !old.band.has_room_for(entry.row, entry.column, extent))
        {
            return Err(Error::Outside(entry.row as usize, entry.column as usize));
        }
        let added = Csr::from_fn(stored.n(), 0, |row, columns| {
            columns.extend(
                std::iter::from_fn(|| new.next_if(|entry| entry.row as usize == row))
                    .map(|entry| entry.column),
            );
        });
        let pattern = pattern_of(Arc::new(old.pattern.rows.union(&added)), settings);
        let (band, value_map) =
            (old.band.for_pattern(&pattern), ValueMap::new(structure, &stored, sources, &pattern));
        Ok(Self { value_map, analysis: Arc::new(Analysis::new(pattern, band)) })
    }

    /// This layout with the mirror of each entry added to its pattern, or `None` if none is missing. The
    /// result takes the values of this layout's pattern, not the user's arrays.
    pub(crate) fn symmetrised(&self) -> Result<Option<Self>, Error> {
        let old = &self.analysis.pattern;
        if old.full_band().map_or_else(|| old.mirrors().lone.is_empty(), |band| band.lower == band.upper) {
            return Ok(None);
        }
        require_room(self.structure())?;
        let pattern = Arc::new(SystemPattern::new(Arc::new(old.rows.symmetrised())));
        let value_map = ValueMap::new(self.structure().clone(), &old.rows, None, &pattern);
        let band = self.analysis.band.for_pattern(&pattern);
        Ok(Some(Self { value_map, analysis: Arc::new(Analysis::new(pattern, band)) }))
    }

    pub fn structure(&self) -> &Arc<Structure> {
        &self.value_map.structure
    }

    /// Whether this layout serves new values in the same arrays, which it does if all those that its
    /// pattern leaves out are still negligible.
    pub fn holds<T: Scalar>(&self, values: &[T], settings: &Settings) -> bool {
        self.value_map.left_out.iter().all(|entry| is_negligible(values[entry.source as usize], settings.tol))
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

    /// The row at each position of the band.
    pub fn order(&self) -> Result<Vec<u32>, Halt> {
        let mut order = zeros(self.envelope().n())?;
        match &self.analysis.band.order {
            Some(given) => order.copy_from_slice(given),
            None => (0..).zip(&mut order).for_each(|(row, place)| *place = row),
        }
        Ok(order)
    }

    pub fn envelope(&self) -> &Envelope {
        &self.analysis.band.envelope
    }
}

/// The pattern of these rows. If one triangle may stand for both, it also gets the mirror of each entry.
fn pattern_of(rows: Arc<Csr>, settings: &Settings) -> Arc<SystemPattern> {
    Arc::new(SystemPattern::new(
        if settings.assumption.mirrors() && rows.extent_if_full().is_none_or(|(lower, upper)| lower != upper)
        {
            Arc::new(rows.symmetrised())
        } else {
            rows
        },
    ))
}

/// What each method needs to know of a pattern. Each part is made when a plan first asks for it, and then
/// serves every refactorisation.
pub(crate) struct Analysis {
    pub pattern: Arc<SystemPattern>,
    pub band: Band,
    /// The band's plans come in pairs: one for real values, and one for complex ones.
    band_cholesky: [OnceLock<cholesky::Analysis>; 2],
    band_lu: [OnceLock<Arc<lu::Analysis>>; 2],
    /// The entries in the band's order: first the lower triangle alone, then all of them.
    band_rows: [OnceLock<(Csr, Vec<u32>)>; 2],
    cholesky_order: OnceLock<FillOrder>,
    symbolic: OnceLock<Arc<Symbolic>>,
    lu_order: Mutex<Option<Arc<MatchedOrder>>>,
}

/// A fill-reducing order for a sparse LU, found after a matching has put a row on each column's diagonal.
pub(crate) struct MatchedOrder {
    /// The row that is matched with each column, or `None` if the matching is the diagonal itself.
    pub row_of: Option<Vec<u32>>,
    pub fill: FillOrder,
}

impl Analysis {
    fn new(pattern: Arc<SystemPattern>, band: Band) -> Self {
        let (band_cholesky, band_lu, band_rows, cholesky_order, symbolic, lu_order) = Default::default();
        Self { pattern, band, band_cholesky, band_lu, band_rows, cholesky_order, symbolic, lu_order }
    }

    pub fn band_cholesky(&self, is_complex: bool) -> &cholesky::Analysis {
        self.band_cholesky[usize::from(is_complex)]
            .get_or_init(|| cholesky::Analysis::new(&self.band.envelope, is_complex))
    }

    pub fn band_lu(&self, is_complex: bool) -> &Arc<lu::Analysis> {
        self.band_lu[usize::from(is_complex)]
            .get_or_init(|| Arc::new(lu::Analysis::new(&self.band.envelope, is_complex)))
    }

    /// Where the entries are in the band's order: all of them, or at least the lower triangle.
    pub fn band_places(&self, is_whole: bool) -> Places<'_> {
        match self
            .pattern
            .full_band()
            .filter(|_| self.band.order.is_none() && self.band.envelope.border() == 0)
        {
            Some(band) => Places::Full(band),
            None => {
                let (rows, sources) = self.band_rows[usize::from(is_whole)]
                    .get_or_init(|| self.band.rows(&self.pattern, is_whole));
                Places::Listed(rows, sources)
            }
        }
    }

    pub fn cholesky_order(&self, purpose: Purpose, meter: &mut Meter) -> Result<&FillOrder, Halt> {
        cached(&self.cholesky_order, || {
            let rows = &self.pattern.rows;
            let is_symmetric = self.pattern.mirrors().lone.is_empty();
            FillOrder::of(
                if is_symmetric { rows.clone() } else { Arc::new(rows.symmetrised()) },
                purpose,
                meter,
            )
        })
    }

    pub fn symbolic(
        &self,
        fill: &FillOrder,
        is_supernodal: bool,
        meter: &mut Meter,
    ) -> Result<&Arc<Symbolic>, Halt> {
        cached(&self.symbolic, || Symbolic::new(&self.pattern.rows, fill, is_supernodal, meter).map(Arc::new))
    }

    pub fn last_lu_order(&self) -> Option<Arc<MatchedOrder>> {
        self.lu_order.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The order for a sparse LU under the matching `row_of`. A matching depends on the values, so only
    /// the last order is kept. New values often have the same matching, and can then use it again.
    pub fn lu_order<T: Scalar>(
        &self,
        matrix: &Matrix<T>,
        row_of: Option<&[u32]>,
        purpose: Purpose,
        meter: &mut Meter,
    ) -> Result<Arc<MatchedOrder>, Halt> {
        let row_of = row_of.filter(|row_of| !row_of.is_sorted());
        if let Some(order) = self.last_lu_order().filter(|order| order.row_of.as_deref() == row_of) {
            return Ok(order);
        }
        let rows = &self.pattern.rows;
        let matched = Csr::from_fn(rows.n(), rows.stored(), |position, columns| {
            let row = row_of.map_or(position, |row_of| row_of[position] as usize);
            // A pattern always has its diagonal, even where the value is zero. The matching moves such an
            // entry off the diagonal, where it would only add fill, so it is left out.
            let has_diagonal = matrix.diagonal(row) != T::ZERO;
            columns.extend(rows.row(row).iter().filter(|&&column| has_diagonal || column as usize != row));
        });
        let fill = FillOrder::of(Arc::new(matched.symmetrised()), purpose, meter)?;
        let order = Arc::new(MatchedOrder { row_of: row_of.map(<[u32]>::to_vec), fill });
        *self.lu_order.lock().unwrap_or_else(PoisonError::into_inner) = Some(order.clone());
        Ok(order)
    }
}
