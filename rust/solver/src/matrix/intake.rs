//! From the user's arrays to the entries of a pattern.

use std::borrow::Cow;
use std::sync::Arc;

use hallband_band::Scalar;
use hallband_core::prefetch;

use super::lines::{Lines, NONE};
use super::pattern::Pattern;

/// How many entries ahead the user's values are requested from memory.
const LOOK_AHEAD: usize = 96;

/// A validated copy of the index arrays of a CSR or CSC matrix that stores no position twice.
pub struct Structure {
    lines: Arc<Lines>,
    by_columns: bool,
    is_sorted: bool,
}

impl Structure {
    /// `None` unless the arrays are those of such a matrix.
    pub fn new<I: Copy + Into<i64>>(starts: &[I], indices: &[I], by_columns: bool) -> Option<Self> {
        let narrow =
            |values: &[I]| values.iter().map(|&value| u32::try_from(value.into()).unwrap_or(NONE)).collect();
        // The copy is what gets checked, because the user's arrays could change in between.
        let lines = Lines { starts: narrow(starts), indices: narrow(indices) };
        let ends_right =
            lines.stored() < NONE as usize / 2 && *lines.starts.last()? as usize == lines.stored();
        if !(ends_right && lines.starts[0] == 0 && lines.starts.is_sorted()) {
            return None;
        }
        if lines.indices.iter().fold(0, |most, &index| most.max(index)) as usize >= lines.n().max(1) {
            return None;
        }
        // The lines are sorted if the indices fail to rise only where one line ends and the next begins.
        let falls_at = |at: usize| usize::from(lines.indices[at - 1] >= lines.indices[at]);
        let falls: usize = lines.indices.windows(2).map(|pair| usize::from(pair[0] >= pair[1])).sum();
        let joints = lines.starts.windows(2).filter(|ends| 0 < ends[0] && ends[0] < ends[1]);
        let is_sorted = falls == joints.map(|ends| falls_at(ends[0] as usize)).sum::<usize>();
        if !is_sorted {
            let (mut last_line_with, mut has_repeats) = (vec![NONE; lines.n()], false);
            lines.for_each(|line, index, _| {
                has_repeats |= std::mem::replace(&mut last_line_with[index], line as u32) == line as u32
            });
            if has_repeats {
                return None;
            }
        }
        Some(Self { lines: Arc::new(lines), by_columns, is_sorted })
    }

    pub fn n(&self) -> usize {
        self.lines.n()
    }

    pub fn stored(&self) -> usize {
        self.lines.stored()
    }

    /// Whether these are the arrays that it was made from.
    pub fn matches<I: bytemuck::Pod + Into<i64>>(
        &self,
        starts: &[I],
        indices: &[I],
        by_columns: bool,
    ) -> bool {
        let are_equal = |ours: &[u32], theirs: &[I]| {
            if size_of::<I>() == size_of::<u32>() {
                return ours == bytemuck::cast_slice::<I, u32>(theirs);
            }
            let differences = ours.iter().zip(theirs).map(|(&a, &b)| i64::from(a) ^ b.into());
            ours.len() == theirs.len() && differences.fold(0, |all, each| all | each) == 0
        };
        by_columns == self.by_columns
            && are_equal(&self.lines.starts, starts)
            && are_equal(&self.lines.indices, indices)
    }

    /// Its sorted rows, and the number that the user gave each entry, unless that is the same.
    pub(crate) fn rows(&self) -> (Arc<Lines>, Option<Vec<u32>>) {
        if self.is_sorted && !self.by_columns {
            return (self.lines.clone(), None);
        }
        let (mut lines, mut sources) = self.lines.transposed();
        if !self.by_columns {
            let again = lines.transposed();
            (lines, sources) = (again.0, again.1.iter().map(|&at| sources[at as usize]).collect());
        }
        (if lines == *self.lines { self.lines.clone() } else { Arc::new(lines) }, Some(sources))
    }
}

/// Where the values that come with one structure go in one pattern.
pub struct Intake {
    pub structure: Arc<Structure>,
    /// For each entry of the pattern, its number among the user's values or `NONE`. It is missing
    /// where the user's entries are exactly the pattern's.
    sources: Option<Vec<u32>>,
    /// The user's entries that the pattern lacks.
    pub left_out: Vec<LeftOut>,
}

pub struct LeftOut {
    pub source: u32,
    pub row: u32,
    pub column: u32,
}

impl Intake {
    /// `rows` and `sources` are those of [`Structure::rows`].
    pub(crate) fn new(
        structure: Arc<Structure>,
        rows: &Arc<Lines>,
        sources: Option<Vec<u32>>,
        pattern: &Pattern,
    ) -> Self {
        if *rows == pattern.rows {
            return Self { structure, sources, left_out: Vec::new() };
        }
        let (mut placed, mut left_out) = (vec![NONE; pattern.stored()], Vec::new());
        for row in 0..rows.n() {
            let mut targets = pattern.rows.span(row).zip(pattern.rows.line(row)).peekable();
            for (at, &column) in rows.span(row).zip(rows.line(row)) {
                let source = sources.as_ref().map_or(at as u32, |sources| sources[at]);
                while targets.next_if(|&(_, &other)| other < column).is_some() {}
                match targets.next_if(|&(_, &other)| other == column) {
                    Some((target, _)) => placed[target] = source,
                    None => left_out.push(LeftOut { source, row: row as u32, column }),
                }
            }
        }
        Self { structure, sources: Some(placed), left_out }
    }

    /// The values of the pattern's entries. Those off the diagonal up to `tol` become zero.
    pub(crate) fn gather<T: Scalar>(&self, pattern: &Pattern, given: Cow<[T]>, tol: f64) -> Vec<T> {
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
