//! Sparse LU by columns, with threshold pivoting within the diagonal blocks of a block triangular matrix.
//!
//! Each column is a sparse triangular solve with the columns before it. A depth-first search finds its
//! pattern in time proportional to its arithmetic (Gilbert and Peierls, 1988), and skips the parts of columns
//! that it would reach through a later one (Eisenstat and Liu, 1993). A refactorisation keeps the pivots and
//! the patterns, and only computes.
//!
//! The columns of U are divided by their pivots, as those of L are. So each entry acts alike in a
//! substitution, and that runs through plain lists of entries, where the ends of short columns would be
//! mispredicted.

use std::ops::Range;
use std::sync::Arc;

use faer::c64;
use hallband_band::kernel::{InstructionSet, Isa, Job, Lanes, Vector, VectorOf};
use hallband_band::{Buffer, Factors, Failure, GROUP, Scalar, Workspace, zeros};
use hallband_base::{Csr, Halt, Meter, NONE, memory};

/// The bytes of indices that come with each entry of the factors.
pub const BYTES_OF_INDICES: usize = 8;

/// A matrix by columns, in block upper triangular form.
pub struct Columns {
    pub entries: Csr,
    /// The index of each entry's value.
    pub sources: Vec<u32>,
    /// The first column of each block, and then the number of columns.
    pub blocks: Vec<u32>,
}

/// The entries of L or of U off the diagonal.
struct Triangle {
    by_columns: Csr,
    /// The column of each entry.
    columns: Vec<u32>,
}

/// Where the factors have entries. Rows are numbered as the pivots have ordered them.
pub struct Shape {
    /// The entries within the diagonal blocks, and the index of each one's value.
    inside: (Csr, Vec<u32>),
    /// For each other entry, its number in U and the index of its value.
    outside: Vec<[u32; 2]>,
    lower: Triangle,
    /// A column has the entries outside its block first, and then the others in an order in which they can be
    /// computed.
    upper: Triangle,
    /// Where those others begin in each column.
    computed: Vec<u32>,
    /// The bounds of the runs of columns that a substitution takes together. Each has at most one block with
    /// entries in L, and ends with that.
    runs: Vec<u32>,
}

fn reciprocal_of<T: Scalar>(pivot: T) -> Result<T, Failure> {
    let reciprocal = pivot.reciprocal();
    let is_usable = reciprocal.size() > 0.0 && reciprocal.size() < f64::INFINITY;
    if is_usable { Ok(reciprocal) } else { Err(Failure::Pivot) }
}

/// A factor that grows column by column. Its rows have their numbers from before any exchange.
struct Growing<T> {
    pattern: Csr,
    values: Vec<T>,
}

impl<T: Scalar> Growing<T> {
    fn new() -> Self {
        Self { pattern: Csr::from_fn(0, 0, |_, _| ()), values: Vec::new() }
    }

    fn reserve(&mut self, more: usize) -> Result<(), Halt> {
        if self.values.capacity() - self.values.len() < more {
            let more = more.max(self.values.len());
            memory::require((self.values.len() + more) * (size_of::<T>() + 4))
                .map_err(|_| Halt::OutOfMemory)?;
            self.values.reserve_exact(more);
            self.pattern.indices.reserve_exact(more);
        }
        Ok(())
    }

    fn finished(&mut self, places: &[u32]) -> Result<Triangle, Halt> {
        let mut by_columns = std::mem::replace(&mut self.pattern, Self::new().pattern);
        let mut columns = zeros(by_columns.stored())?;
        (0..by_columns.n()).for_each(|column| columns[by_columns.span(column)].fill(column as u32));
        by_columns.indices.iter_mut().for_each(|row| *row = places[*row as usize]);
        by_columns.indices.shrink_to_fit();
        Ok(Triangle { by_columns, columns })
    }
}

struct Elimination<T> {
    lower: Growing<T>,
    upper: Growing<T>,
    /// The present place of each row. It has been a pivot if that is before the present column.
    places: Vec<u32>,
    /// The last column whose search has met each row.
    met_by: Vec<u32>,
    /// Where the search may stop in each column of L, or `NONE` if that is not pruned yet.
    pruned: Vec<u32>,
    /// The earlier columns that the search has finished, each after all that it updates.
    reached: Vec<u32>,
    path: Vec<(u32, Range<usize>)>,
}

impl<T: Scalar> Elimination<T> {
    /// Lists the earlier columns that `row` leads to, and adds the rows that have not been pivots to `column`
    /// of L.
    fn search(&mut self, mut row: u32, column: u32) {
        loop {
            let place = self.places[row as usize];
            if std::mem::replace(&mut self.met_by[row as usize], column) == column {
            } else if place < column {
                let span = self.lower.pattern.span(place as usize);
                self.path.push((place, span.start..span.end.min(self.pruned[place as usize] as usize)));
            } else {
                self.lower.pattern.indices.push(row);
            }
            row = loop {
                let Some((earlier, span)) = self.path.last_mut() else { return };
                let rows = &self.lower.pattern.indices;
                if let Some(at) = span.find(|&at| self.met_by[rows[at] as usize] != column) {
                    break rows[at];
                }
                self.reached.push(*earlier);
                self.path.pop();
            };
        }
    }

    /// An earlier column with an entry in the pivot's row has passed all its later rows on to the present
    /// one.
    fn prune(&mut self, pivot_row: u32, column: u32) {
        let Growing { pattern, values } = &mut self.lower;
        for earlier in self.reached.drain(..).map(|earlier| earlier as usize) {
            if self.pruned[earlier] == NONE && pattern.row(earlier).contains(&pivot_row) {
                let mut end = pattern.starts[earlier] as usize;
                for at in pattern.span(earlier) {
                    if self.places[pattern.indices[at] as usize] <= column {
                        pattern.indices.swap(at, end);
                        values.swap(at, end);
                        end += 1;
                    }
                }
                self.pruned[earlier] = end as u32;
            }
        }
    }
}

/// Factors the matrix, and exchanges the items of `order` as it does the rows. The diagonal entry stays the
/// pivot if it has `threshold` times the size of the largest in its column. More than `most_entries` give
/// [`Halt::MemoryLimit`].
pub fn factor<T: Scalar>(
    (matrix, values): (Columns, &[T]),
    order: &mut [u32],
    (threshold, most_entries): (f64, usize),
    workspace: Workspace<T>,
) -> Result<Lu<T>, Failure> {
    let (n, mut rows) = (order.len(), Vec::from_iter(0..order.len() as u32));
    let mut state = Elimination {
        lower: Growing::<T>::new(),
        upper: Growing::new(),
        places: rows.clone(),
        met_by: vec![NONE; n],
        pruned: vec![NONE; n],
        reached: Vec::new(),
        path: Vec::new(),
    };
    let (mut inside, mut outside) =
        ((Csr::from_fn(0, matrix.sources.len(), |_, _| ()), Vec::new()), Vec::new());
    let (mut x, mut reciprocals, mut computed) = (vec![T::ZERO; n], Vec::new(), Vec::new());
    for (first, column) in
        matrix.blocks.windows(2).flat_map(|ends| (ends[0]..ends[1]).map(|at| (ends[0], at)))
    {
        state.lower.reserve(n)?;
        state.upper.reserve(n)?;
        for at in matrix.entries.span(column as usize) {
            let (row, source) = (matrix.entries.indices[at], matrix.sources[at]);
            if row < first {
                outside.push([state.upper.values.len() as u32, source]);
                state.upper.pattern.indices.push(row);
                state.upper.values.push(values[source as usize]);
            } else {
                inside.0.indices.push(row);
                inside.1.push(source);
                x[row as usize] = values[source as usize];
                state.search(row, column);
            }
        }
        let (Elimination { lower, upper, places, reached, .. }, mut multiplications) = (&mut state, 0);
        computed.push(upper.values.len() as u32);
        for &earlier in reached.iter().rev() {
            let (row, span) = (rows[earlier as usize], lower.pattern.span(earlier as usize));
            let known = std::mem::replace(&mut x[row as usize], T::ZERO);
            upper.pattern.indices.push(row);
            upper.values.push(known);
            multiplications += span.len();
            subtract_column(&mut x, &lower.pattern.indices[span.clone()], &lower.values[span], known);
        }

        let (start, own) = (lower.values.len(), rows[column as usize]);
        let size = |at: &usize| x[lower.pattern.indices[*at] as usize].size();
        let largest = (start..lower.pattern.stored())
            .max_by(|a, b| size(a).total_cmp(&size(b)))
            .ok_or(Failure::Pivot)?;
        let is_kept =
            |at: &usize| lower.pattern.indices[*at] == own && size(at) >= threshold * size(&largest);
        let chosen = (start..lower.pattern.stored()).find(is_kept).unwrap_or(largest);
        let pivot_row = lower.pattern.indices.swap_remove(chosen);
        let reciprocal = reciprocal_of(std::mem::replace(&mut x[pivot_row as usize], T::ZERO))?;
        let multiplier = |&row: &u32| std::mem::replace(&mut x[row as usize], T::ZERO) * reciprocal;
        lower.values.extend(lower.pattern.indices[start..].iter().map(multiplier));
        reciprocals.push(reciprocal);
        order.swap(column as usize, places[pivot_row as usize] as usize);
        rows.swap(column as usize, places[pivot_row as usize] as usize);
        places.swap(own as usize, pivot_row as usize);

        for pattern in [&mut lower.pattern, &mut upper.pattern, &mut inside.0] {
            pattern.starts.push(pattern.stored() as u32);
        }
        if lower.values.len() + upper.values.len() > most_entries {
            return Err(Halt::MemoryLimit.into());
        }
        state.prune(pivot_row, column);
        workspace.meter.spend(100 + 2 * multiplications)?;
    }
    inside.0.indices.iter_mut().for_each(|row| *row = state.places[*row as usize]);
    let large = matrix.blocks.windows(2).filter(|ends| ends[1] > ends[0] + 1).map(|ends| ends[1]);
    let runs = [0].into_iter().chain(large).chain([n as u32]).collect();
    let (lower, upper) = (state.lower.finished(&state.places)?, state.upper.finished(&state.places)?);
    let shape = Arc::new(Shape { inside, outside, lower, upper, computed, runs });
    let mut cells = workspace.spare.resized(shape.stored())?;
    for (part, found) in
        shape.parts(&mut cells).into_iter().zip([state.lower.values, state.upper.values, reciprocals])
    {
        part.copy_from_slice(&found);
    }
    Ok(shape.with_upper_divided(cells, workspace.isa))
}

#[inline(always)]
fn subtract_column<T: Scalar>(x: &mut [T], rows: &[u32], entries: &[T], factor: T) {
    for (&row, &entry) in rows.iter().zip(entries) {
        x[row as usize] = x[row as usize] - entry * factor;
    }
}

impl Shape {
    pub fn stored(&self) -> usize {
        self.lower.columns.len() + self.upper.columns.len() + self.computed.len()
    }

    /// The values of L, those of U, and the reciprocals of the pivots.
    fn parts<'a, T>(&self, cells: &'a mut [T]) -> [&'a mut [T]; 3] {
        let (lower, rest) = cells.split_at_mut(self.lower.columns.len());
        let (upper, reciprocals) = rest.split_at_mut(self.upper.columns.len());
        [lower, upper, reciprocals]
    }

    fn with_upper_divided<T: Scalar>(self: &Arc<Self>, mut cells: Buffer<T>, isa: Isa) -> Lu<T> {
        let [_, upper, reciprocals] = self.parts(&mut cells);
        for (entry, &column) in upper.iter_mut().zip(&self.upper.columns) {
            *entry = *entry * reciprocals[column as usize];
        }
        Lu { isa, shape: self.clone(), cells }
    }

    /// Factors other values with the same pivots, however small those have become.
    pub fn refactor<T: Scalar>(
        self: &Arc<Self>,
        values: &[T],
        workspace: Workspace<T>,
    ) -> Result<Lu<T>, Failure> {
        let (mut cells, mut x) =
            (workspace.spare.resized(self.stored())?, vec![T::ZERO; self.computed.len()]);
        let ([lower, upper, reciprocals], (entries, sources)) = (self.parts(&mut cells), &self.inside);
        let (below, above) = (&self.lower.by_columns, &self.upper.by_columns);
        self.outside.iter().for_each(|&[at, source]| upper[at as usize] = values[source as usize]);
        for column in 0..x.len() {
            for (&row, &source) in entries.row(column).iter().zip(&sources[entries.span(column)]) {
                x[row as usize] = values[source as usize];
            }
            let (span, own) = (self.computed[column] as usize..above.span(column).end, below.span(column));
            workspace.meter.spend(10 + span.len() * own.len())?;
            for (&earlier, entry) in above.indices[span.clone()].iter().zip(&mut upper[span]) {
                *entry = std::mem::replace(&mut x[earlier as usize], T::ZERO);
                let span = below.span(earlier as usize);
                subtract_column(&mut x, &below.indices[span.clone()], &lower[span], *entry);
            }
            let reciprocal = reciprocal_of(std::mem::replace(&mut x[column], T::ZERO))?;
            for (&row, entry) in below.row(column).iter().zip(&mut lower[own]) {
                *entry = std::mem::replace(&mut x[row as usize], T::ZERO) * reciprocal;
            }
            reciprocals[column] = reciprocal;
        }
        Ok(self.with_upper_divided(cells, workspace.isa))
    }
}

pub struct Lu<T> {
    isa: Isa,
    pub shape: Arc<Shape>,
    cells: Buffer<T>,
}

impl<T: Scalar> Lu<T> {
    fn reciprocals(&self) -> &[T] {
        &self.cells[self.cells.len() - self.padded_rows()..]
    }
}

impl<T: Scalar> Factors<T> for Lu<T> {
    fn padded_rows(&self) -> usize {
        self.shape.computed.len()
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        if x.len() == self.padded_rows() {
            self.isa.run(Substitution::<T, 1>(self, x.as_chunks_mut().0, transposed));
        } else {
            self.isa.run(Substitution::<T, GROUP>(self, x.as_chunks_mut().0, transposed));
        }
        meter.spend(self.cells.len())
    }

    fn pivots(&self) -> Vec<c64> {
        self.reciprocals().iter().map(|each| each.reciprocal().converted()).collect()
    }

    fn stored(&self) -> usize {
        self.cells.len()
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}

/// The factors, the right-hand sides, and whether to solve with the transpose.
struct Substitution<'a, T, const R: usize>(&'a Lu<T>, &'a mut [[T; R]], bool);

impl<T: Lanes<R>, const R: usize> Job for Substitution<'_, T, R> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let Self(factors, x, transposed) = self;
        let (Shape { lower, upper, runs, .. }, cells) = (&*factors.shape, &factors.cells[..]);
        let (lower, upper) = ((lower, cells), (upper, &cells[lower.columns.len()..]));
        // A solve with the transpose takes the same steps in reverse, with rows and columns exchanged.
        for run in runs.windows(2).rev().filter(|_| !transposed) {
            subtract_terms::<T, I, R, false>(x, lower, run, false);
            subtract_terms::<T, I, R, true>(x, upper, run, false);
        }
        for (row, &reciprocal) in x.iter_mut().zip(factors.reciprocals()) {
            *row = VectorOf::<T, I, R>::load(row).times(reciprocal).to_array();
        }
        for run in runs.windows(2).filter(|_| transposed) {
            subtract_terms::<T, I, R, false>(x, upper, run, true);
            subtract_terms::<T, I, R, true>(x, lower, run, true);
        }
    }
}

/// Subtracts the term of each entry in the columns `run[0]..run[1]`.
#[inline(always)]
fn subtract_terms<T: Lanes<R>, I: InstructionSet, const R: usize, const BACKWARDS: bool>(
    x: &mut [[T; R]],
    (Triangle { by_columns, columns }, values): (&Triangle, &[T]),
    run: &[u32],
    transposed: bool,
) {
    let span = by_columns.starts[run[0] as usize] as usize..by_columns.starts[run[1] as usize] as usize;
    let (rows, columns, values) = (&by_columns.indices[span.clone()], &columns[span.clone()], &values[span]);
    let (targets, sources) = if transposed { (columns, rows) } else { (rows, columns) };
    for step in 0..values.len() {
        let at = if BACKWARDS { values.len() - 1 - step } else { step };
        let (known, target) = (Vector::load(&x[sources[at] as usize]), &mut x[targets[at] as usize]);
        *target = VectorOf::<T, I, R>::load(target).minus_times::<false>(known, values[at]).to_array();
    }
}
