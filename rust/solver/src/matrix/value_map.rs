//! Maps the values in the user's arrays to the entries of a pattern. The map is made once, so that a
//! refactorisation only has to gather the new values through it.

use std::borrow::Cow;
use std::sync::Arc;

use hallband_band::Scalar;
use hallband_base::{Csr, NONE, prefetch};

use super::pattern::SystemPattern;
use super::structure::Structure;

/// How many entries ahead the user's values are requested from memory.
const LOOK_AHEAD: usize = 96;

/// Where the values that come with one structure go in one pattern.
pub struct ValueMap {
    pub structure: Arc<Structure>,
    /// For each entry of the pattern, the index of its value in the user's array, or `NONE` if it has
    /// none. The whole is `None` if the user's values already lie exactly as the pattern's do.
    sources: Option<Vec<u32>>,
    /// The indices in the user's array of the entries that the pattern lacks.
    pub left_out: Vec<u32>,
}

impl ValueMap {
    /// `rows` and `sources` are those of [`Structure::rows`].
    pub(crate) fn new(
        structure: Arc<Structure>,
        rows: &Arc<Csr>,
        sources: Option<Vec<u32>>,
        pattern: &SystemPattern,
    ) -> Self {
        if Arc::ptr_eq(rows, &pattern.rows) || *rows == pattern.rows {
            return Self { structure, sources, left_out: Vec::new() };
        }
        let (mut placed, mut left_out) = (vec![NONE; pattern.stored()], Vec::new());
        for row in 0..rows.n() {
            let mut targets = pattern.rows.span(row).zip(pattern.rows.row(row)).peekable();
            for (at, &column) in rows.span(row).zip(rows.row(row)) {
                let source = sources.as_ref().map_or(at as u32, |sources| sources[at]);
                while targets.next_if(|&(_, &other)| other < column).is_some() {}
                match targets.next_if(|&(_, &other)| other == column) {
                    Some((target, _)) => placed[target] = source,
                    None => left_out.push(source),
                }
            }
        }
        Self { structure, sources: Some(placed), left_out }
    }

    /// The index in the user's array of the value of entry `at`, or `NONE` if the user stores none.
    pub(crate) fn source(&self, at: usize) -> u32 {
        self.sources.as_ref().map_or(at as u32, |sources| sources[at])
    }

    /// The values of the pattern's entries. Those off the diagonal with a modulus up to `tol` become
    /// zero.
    pub(crate) fn gather<T: Scalar>(&self, pattern: &SystemPattern, given: Cow<[T]>, tol: f64) -> Vec<T> {
        let mut values = match &self.sources {
            None => given.into_owned(),
            Some(sources) => {
                let (given, ahead) = (&given[..], sources.len().min(LOOK_AHEAD));
                let value = |source: u32| given.get(source as usize).copied().unwrap_or(T::ZERO);
                let mut values = Vec::with_capacity(sources.len());
                values.extend(sources.iter().zip(&sources[ahead..]).map(|(&source, &later)| {
                    prefetch(given, later as usize);
                    value(source)
                }));
                values.extend(sources[sources.len() - ahead..].iter().map(|&source| value(source)));
                values
            }
        };
        if tol > 0.0 {
            pattern.rows.for_each(|row, column, at| {
                if row != column && values[at].modulus() <= tol {
                    values[at] = T::ZERO;
                }
            });
        }
        values
    }
}
