//! The index arrays of the user's matrix, in any of the formats that are read as they are.

use std::sync::Arc;

use bytemuck::Pod;
use hallband_base::{Csr, NONE};

/// The most entries that a matrix may store.
const MOST_ENTRIES: usize = i32::MAX as usize;

/// SciPy's CSR, CSC and DIA.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Rows,
    Columns,
    Diagonals,
}

/// A validated copy of the index arrays of a matrix that stores no position twice.
pub struct Structure(Form);

enum Form {
    Compressed {
        lines: Arc<Csr>,
        by_columns: bool,
        is_sorted: bool,
    },
    /// Each diagonal has `length` values, one for each column.
    Diagonals {
        n: usize,
        length: usize,
        offsets: Vec<i64>,
    },
}

/// Converts indices to 32 bits. One that is negative or does not fit becomes too large for any matrix, so
/// that validation rejects it.
fn narrowed<I: Pod + Into<i64>>(values: &[I]) -> Vec<u32> {
    if size_of::<I>() == size_of::<u32>() {
        return bytemuck::cast_slice(values).to_vec();
    }
    values.iter().map(|&value| u32::try_from(value.into()).unwrap_or(NONE)).collect()
}

fn are_equal<I: Pod + Into<i64>>(ours: &[u32], theirs: &[I]) -> bool {
    if size_of::<I>() == size_of::<u32>() {
        return ours == bytemuck::cast_slice::<I, u32>(theirs);
    }
    let differences = ours.iter().zip(theirs).map(|(&a, &b)| i64::from(a) ^ b.into());
    ours.len() == theirs.len() && differences.fold(0, |all, each| all | each) == 0
}

impl Structure {
    /// Returns `None` unless the arrays describe a square matrix that stores no position twice. For
    /// `Format::Diagonals`, `starts` holds the number of rows and the length of a diagonal, and `indices`
    /// holds the offsets.
    pub fn new<I: Pod + Into<i64>>(starts: &[I], indices: &[I], format: Format) -> Option<Self> {
        if format == Format::Diagonals {
            let [n, length] = <[u32; 2]>::try_from(narrowed(starts)).ok()?.map(|size| size as usize);
            let offsets: Vec<i64> = indices.iter().map(|&offset| offset.into()).collect();
            let mut sorted = offsets.clone();
            sorted.sort_unstable();
            let is_valid =
                sorted.is_sorted_by(|a, b| a < b) && offsets.len().checked_mul(length)? < MOST_ENTRIES;
            return is_valid.then_some(Self(Form::Diagonals { n, length, offsets }));
        }
        // The copy is what gets checked, because the user's arrays could change in between.
        let lines = Csr { starts: narrowed(starts), indices: narrowed(indices) };
        let ends_right = lines.stored() < MOST_ENTRIES && *lines.starts.last()? as usize == lines.stored();
        if !(ends_right && lines.starts[0] == 0 && lines.starts.is_sorted()) {
            return None;
        }
        let (n, indices) = (lines.n() as u32, &lines.indices);
        if indices.iter().fold(0, |any, &index| any | u32::from(index >= n)) != 0 {
            return None;
        }
        // The lines are sorted if the indices fail to rise only where one line ends and the next begins.
        let falls: u32 =
            indices.iter().zip(indices.get(1..).unwrap_or(&[])).map(|(a, b)| u32::from(a >= b)).sum();
        let joints = lines.starts.windows(2).filter(|ends| 0 < ends[0] && ends[0] < ends[1]);
        let falls_at = |at: u32| u32::from(indices[at as usize - 1] >= indices[at as usize]);
        let is_sorted = falls == joints.map(|ends| falls_at(ends[0])).sum::<u32>();
        let has_repeats = || {
            let (mut last_line_with, mut found) = (vec![usize::MAX; lines.n()], false);
            lines.for_each(|line, index, _| {
                found |= std::mem::replace(&mut last_line_with[index], line) == line
            });
            found
        };
        let by_columns = format == Format::Columns;
        (is_sorted || !has_repeats())
            .then(|| Self(Form::Compressed { lines: Arc::new(lines), by_columns, is_sorted }))
    }

    pub fn n(&self) -> usize {
        match &self.0 {
            Form::Compressed { lines, .. } => lines.n(),
            Form::Diagonals { n, .. } => *n,
        }
    }

    /// How many values the user's array of values must hold.
    pub fn stored(&self) -> usize {
        match &self.0 {
            Form::Compressed { lines, .. } => lines.stored(),
            Form::Diagonals { length, offsets, .. } => length * offsets.len(),
        }
    }

    /// Whether these are the arrays that it was made from.
    pub fn matches<I: Pod + Into<i64>>(&self, starts: &[I], indices: &[I], format: Format) -> bool {
        match &self.0 {
            Form::Compressed { lines, by_columns, .. } => {
                format == if *by_columns { Format::Columns } else { Format::Rows }
                    && are_equal(&lines.starts, starts)
                    && are_equal(&lines.indices, indices)
            }
            Form::Diagonals { n, length, offsets } => {
                format == Format::Diagonals
                    && are_equal(&[*n as u32, *length as u32], starts)
                    && offsets.iter().copied().eq(indices.iter().map(|&offset| offset.into()))
            }
        }
    }

    /// The entries as sorted rows, and the index of each one's value in the user's array. The indices are
    /// `None` if the values already lie in that sequence.
    pub(crate) fn rows(&self) -> (Arc<Csr>, Option<Vec<u32>>) {
        let (lines, by_columns, is_sorted) = match &self.0 {
            Form::Diagonals { n, length, offsets } => return rows_of_diagonals(*n, *length, offsets),
            Form::Compressed { lines, by_columns, is_sorted } => (lines, *by_columns, *is_sorted),
        };
        if is_sorted && !by_columns {
            return (lines.clone(), None);
        }
        if let Some((width, _)) =
            is_sorted.then(|| lines.extent_if_full()).flatten().filter(|(before, after)| before == after)
        {
            // A full band of equal widths is its own transpose, and only its values move.
            let origin = |line: usize| lines.starts[line].wrapping_sub(line.saturating_sub(width) as u32);
            let (origins, mut sources): (Vec<u32>, _) =
                ((0..lines.n()).map(origin).collect(), Vec::with_capacity(lines.stored()));
            for row in 0..lines.n() {
                let columns = &origins[row.saturating_sub(width)..lines.n().min(row + width + 1)];
                sources.extend(columns.iter().map(|origin| origin.wrapping_add(row as u32)));
            }
            return (lines.clone(), Some(sources));
        }
        // Transposing sorts the lines. Columns need that once to become rows, and unsorted rows need it
        // twice.
        let once = lines.transposed_with_sources();
        let (rows, sources) = if by_columns { once } else { transposed(once) };
        (if rows == **lines { lines.clone() } else { Arc::new(rows) }, Some(sources))
    }
}

/// Transposes entries together with the index of each one's value.
pub fn transposed((rows, sources): (Csr, Vec<u32>)) -> (Csr, Vec<u32>) {
    let (columns, places) = rows.transposed_with_sources();
    (columns, places.into_iter().map(|at| sources[at as usize]).collect())
}

/// `Structure::rows` for a matrix that is stored by diagonals.
fn rows_of_diagonals(n: usize, length: usize, offsets: &[i64]) -> (Arc<Csr>, Option<Vec<u32>>) {
    let mut inside: Vec<usize> =
        (0..offsets.len()).filter(|&at| offsets[at].unsigned_abs() < n as u64).collect();
    inside.sort_unstable_by_key(|&at| offsets[at]);
    let shifts: Vec<i32> = inside.iter().map(|&at| offsets[at] as i32).collect();
    let origins: Vec<i32> =
        inside.iter().zip(&shifts).map(|(at, shift)| ((at * length) as i32).wrapping_add(*shift)).collect();
    let (capacity, columns) = (inside.len() * n.min(length), n.min(length) as i32);
    // `first..end` are the diagonals that have an entry in the present row.
    let (mut sources, mut first, mut end) = (Vec::with_capacity(capacity), inside.len(), inside.len());
    let rows = Csr::from_fn(n, capacity, |row, indices| {
        let row = row as i32;
        while first > 0 && row + shifts[first - 1] >= 0 {
            first -= 1;
        }
        while end > first && row + shifts[end - 1] >= columns {
            end -= 1;
        }
        indices.extend(shifts[first..end].iter().map(|shift| (row + shift) as u32));
        sources.extend(origins[first..end].iter().map(|origin| origin.wrapping_add(row) as u32));
    });
    (Arc::new(rows), Some(sources))
}
