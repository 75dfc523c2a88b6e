//! The elimination by supernodes, from the left, on all threads. faer supplies the dense kernels.
//!
//! It makes `L D Mᴴ` without exchanges. L and M are its *sides*, and have one shape. A Hermitian matrix needs
//! only the first. The second is computed in just the same way from the conjugate transpose, with the
//! conjugate of D.
//!
//! A supernode first takes the updates of the finished supernodes that have rows among its columns, and then
//! factors its own block. Those are all its descendants in the elimination tree. So small subtrees are
//! independent jobs, and above them the threads share the rows of each supernode. Neither division depends on
//! the number of threads, and so the rounding does not either.

use std::ops::Range;
use std::sync::OnceLock;

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve::solve_unit_lower_triangular_in_place;
use faer::prelude::{IntoConst, ReborrowMut};
use faer::sparse::linalg::cholesky::supernodal::SymbolicSupernodalCholesky;
use faer::{Accum, MatMut, MatRef, Par};
use hallband_band::Scalar;
use hallband_band::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use hallband_base::{Csr, Halt, Meter};

use super::symbolic::Supernode;
use crate::Number;

/// A thread takes at most this many rows of a supernode at a time.
const ROWS: usize = 256;
/// A supernode's own block is factored in panels of the first number of columns, and those in strips of the
/// second.
const PANEL: (usize, usize) = (96, 8);
/// A subtree is one job if it has at most this share of all multiplications, or at most so many.
const SUBTREE: (f64, f64) = (1.0 / 48.0, 2e6);

/// What waits for what. It depends only on the pattern.
pub(super) struct Schedule {
    /// For each supernode, those that update it.
    updaters: Csr<usize>,
    /// The supernodes of each job, ascending. The last job has those above all subtrees.
    jobs: Vec<Vec<usize>>,
}

impl Schedule {
    pub fn new(shape: &SymbolicSupernodalCholesky<u32>) -> Self {
        let (nodes, owners) = (Vec::from_iter(Supernode::all(shape)), Supernode::owners(shape));
        let targets = Csr::<usize>::from_fn(nodes.len(), 0, |at, targets| {
            let runs = nodes[at].below.chunk_by(|&a, &b| owners[a as usize] == owners[b as usize]);
            targets.extend(runs.map(|run| owners[run[0] as usize]));
        });
        let parent = |at: usize| targets.row(at).first().map_or(nodes.len(), |&parent| parent as usize);
        let mut work = vec![0.0; nodes.len() + 1];
        for (at, node) in nodes.iter().enumerate() {
            work[at] += node.width as f64 * (node.height() as f64 + 20.0).powi(2) / 2.0;
            work[parent(at)] += work[at];
        }
        // Job 0 is the top of the tree, until the sequence is reversed. Small subtrees below it share a job.
        let (most, mut job_of, mut jobs, mut room) =
            (SUBTREE.1.max(SUBTREE.0 * work[nodes.len()]), vec![0; nodes.len() + 1], vec![Vec::new()], 0.0);
        for at in (0..nodes.len()).rev() {
            job_of[at] = job_of[parent(at)];
            if job_of[at] == 0 && work[at] <= most {
                if work[at] > room {
                    jobs.push(Vec::new());
                    room = most;
                }
                (job_of[at], room) = (jobs.len() - 1, room - work[at]);
            }
            jobs[job_of[at]].push(at);
        }
        jobs.reverse();
        jobs.iter_mut().for_each(|job| job.reverse());
        Self { updaters: targets.transposed(), jobs }
    }
}

pub(super) struct Elimination<'a, T> {
    pub shape: &'a SymbolicSupernodalCholesky<u32>,
    pub schedule: &'a Schedule,
    /// For each side, a lower triangle by columns, and the index of each entry's value.
    pub triangles: &'a [(Csr, Vec<u32>)],
    pub values: &'a [T],
    pub isa: Isa,
    /// A smaller pivot is replaced by this.
    pub least_pivot: f64,
}

type Finished<'a, T> = OnceLock<[&'a [T]; 2]>;

/// A supernode's block on each side, by columns. The second is empty if there is only one side.
struct Blocks<'a, T> {
    sides: [&'a mut [T]; 2],
    height: usize,
}

impl<T: Number> Elimination<'_, T> {
    /// Fills `cells` with one side after the other. The caller checks the pivots.
    pub fn run(&self, cells: &mut [T], meter: &mut Meter) -> Result<(), Halt> {
        let (mut first, mut second) = cells.split_at_mut(self.shape.len_val());
        let blocks_of = |node: Supernode| {
            let sides =
                [&mut first, &mut second].map(|side| side.split_off_mut(..node.width * node.height()));
            sides.map(Option::unwrap_or_default)
        };
        let mut blocks = Vec::from_iter(Supernode::all(self.shape).map(blocks_of));
        let finished = vec![OnceLock::new(); blocks.len()];
        let mut with_blocks =
            |job: &Vec<usize>| Vec::from_iter(job.iter().map(|&at| (at, std::mem::take(&mut blocks[at]))));
        let mut jobs = Vec::from_iter(self.schedule.jobs.iter().map(&mut with_blocks));
        let (subtrees, top) = jobs.split_at_mut(self.schedule.jobs.len() - 1);
        for jobs in [subtrees, top] {
            meter.fan_out(jobs, |job, meter| {
                let (mut places, mut room) = (hallband_band::zeros(self.shape.nrows())?, Room::default());
                job.drain(..).try_for_each(|(at, sides)| {
                    let node = Supernode::of(self.shape, at);
                    let mut blocks = Blocks { sides, height: node.height() };
                    node.rows_after(0).zip(0..).for_each(|(row, place)| places[row as usize] = place);
                    for side in 0..self.triangles.len() {
                        self.load(side, node, blocks.sides[side], &places);
                        by_rows(blocks.split(side, 0).1, &mut room, meter, |first, rows, room, meter| {
                            self.update((at, side, first), rows, (&places, &finished), room, meter)
                        })?;
                    }
                    blocks.factor(self.isa, self.least_pivot, &mut room, meter)?;
                    finished[at].get_or_init(|| blocks.sides.map(|side| &*side));
                    Ok(())
                })
            })?;
        }
        Ok(())
    }

    fn load(&self, side: usize, node: Supernode, block: &mut [T], places: &[u32]) {
        block.fill(T::ZERO);
        let (pattern, sources) = &self.triangles[side];
        for (cells, column) in block.chunks_mut(node.height()).zip(node.first..) {
            for (&row, &source) in pattern.row(column).iter().zip(&sources[pattern.span(column)]) {
                let value = self.values[source as usize];
                cells[places[row as usize] as usize] = if side == 0 { value } else { Scalar::conj(value) };
            }
        }
    }

    /// Subtracts all updates from some rows of a supernode, which begin at its row `first`.
    fn update(
        &self,
        (at, side, first): (usize, usize, usize),
        mut rows: MatMut<T>,
        (places, finished): (&[u32], &[Finished<T>]),
        Room { scaled, product, targets }: &mut Room<T>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let node = Supernode::of(self.shape, at);
        for &other in self.schedule.updaters.row(at) {
            let (from, sides) = (Supernode::of(self.shape, other as usize), *finished[other as usize].wait());
            let start = from.below.partition_point(|&row| (row as usize) < node.first);
            let index_of = |place: usize| match place {
                0 => start,
                _ if place == node.height() => from.below.len(),
                _ => start + from.below[start..].partition_point(|&row| places[row as usize] < place as u32),
            };
            let (top, bottom) = (index_of(first), index_of(first + rows.nrows()));
            let end = bottom.min(index_of(node.width));
            if top == bottom {
                continue;
            }
            let (height, size) = (from.height(), (bottom - top) * (end - start));
            let [own, other] = [sides[side], sides[self.triangles.len() - 1 - side]];
            let (ours, theirs) =
                (from.width + top..from.width + bottom, from.width + start..from.width + end);
            let rows_of = |block, rows: Range<usize>| {
                MatRef::from_column_major_slice(block, height, from.width).get(rows, ..)
            };
            // The pivots go into the smaller of the two factors.
            let (left, right) = match ours.len() < theirs.len() {
                true => (times_pivots(own, height, (ours, 0..from.width), scaled), rows_of(other, theirs)),
                false => (rows_of(own, ours), times_pivots(other, height, (theirs, 0..from.width), scaled)),
            };
            product.resize(product.len().max(size), T::ZERO);
            let into = MatMut::from_column_major_slice_mut(&mut product[..size], bottom - top, end - start);
            matmul(into, Accum::Replace, left, right.adjoint(), T::ONE, Par::Seq);
            targets.clear();
            targets.extend(from.below[top..bottom].iter().map(|&row| places[row as usize] - first as u32));
            let (columns, terms, above) = (&from.below[start..end], &product[..size], top - start);
            self.isa.run(Scatter { rows: rows.rb_mut(), targets, columns, first: node.first, terms, above });
            meter.spend(100 + size * (8 + from.width) / 16)?;
        }
        Ok(())
    }
}

/// One thread's working memory.
#[derive(Default)]
struct Room<T> {
    scaled: Vec<T>,
    product: Vec<T>,
    targets: Vec<u32>,
}

/// Runs `work` on parts of equally many rows, each with the index of its first.
fn by_rows<T: Number>(
    mut matrix: MatMut<T>,
    room: &mut Room<T>,
    meter: &mut Meter,
    work: impl Fn(usize, MatMut<T>, &mut Room<T>, &mut Meter) -> Result<(), Halt> + Sync,
) -> Result<(), Halt> {
    let (height, mut parts) = (matrix.nrows(), Vec::new());
    if height <= ROWS {
        return work(0, matrix, room, meter);
    }
    let size = height.div_ceil(height.div_ceil(ROWS)).next_multiple_of(8);
    for first in (0..height).step_by(size) {
        let part;
        (part, matrix) = matrix.split_at_row_mut(size.min(height - first));
        parts.push((first, part));
    }
    meter.fan_out(&mut parts, |(first, part), meter| work(*first, part.rb_mut(), &mut Room::default(), meter))
}

/// Some rows of finished columns of a block, with each column multiplied by its pivot.
fn times_pivots<'a, T: Number>(
    block: &[T],
    height: usize,
    (rows, columns): (Range<usize>, Range<usize>),
    room: &'a mut Vec<T>,
) -> MatRef<'a, T> {
    room.clear();
    for column in columns.clone() {
        let pivot = block[column * height + column];
        room.extend(block[column * height..][rows.clone()].iter().map(|&entry| entry * pivot));
    }
    MatRef::from_column_major_slice(room, rows.len(), columns.len())
}

/// Subtracts `terms`, a dense matrix by columns, from the rows `targets` and the `columns` of a supernode
/// that begins at column `first`. The diagonal of the update begins so many rows `above` the terms, and what
/// is over it is not needed.
struct Scatter<'a, T> {
    rows: MatMut<'a, T>,
    targets: &'a [u32],
    columns: &'a [u32],
    first: usize,
    terms: &'a [T],
    above: usize,
}

impl<T: Number> Job for Scatter<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(mut self) {
        for (at, terms) in self.terms.chunks(self.targets.len()).enumerate() {
            let cells = self.rows.rb_mut().col_mut(self.columns[at] as usize - self.first);
            let cells = cells.try_as_col_major_mut().expect("a column is contiguous").as_slice_mut();
            let skipped = at.saturating_sub(self.above);
            let ((targets, last_targets), (terms, last_terms)) =
                (self.targets[skipped..].as_chunks::<4>(), terms[skipped..].as_chunks::<4>());
            for (targets, terms) in targets.iter().zip(terms) {
                if targets[3] == targets[0] + 3 {
                    let four = &mut cells[targets[0] as usize..][..4].as_chunks_mut::<4>().0[0];
                    *four = VectorOf::<T, I, 4>::load(four).sub(Vector::load(terms)).to_array();
                } else {
                    (0..4).for_each(|lane| cells[targets[lane] as usize] -= terms[lane]);
                }
            }
            last_targets.iter().zip(last_terms).for_each(|(&target, &term)| cells[target as usize] -= term);
        }
    }
}

impl<T: Number> Blocks<'_, T> {
    fn count(&self) -> usize {
        if self.sides[1].is_empty() { 1 } else { 2 }
    }

    /// The columns of one side before `column`, and the others.
    fn split(&mut self, side: usize, column: usize) -> (MatRef<'_, T>, MatMut<'_, T>) {
        let width = self.sides[side].len() / self.height;
        let (done, rest) = MatMut::from_column_major_slice_mut(self.sides[side], self.height, width)
            .split_at_col_mut(column);
        (done.into_const(), rest)
    }

    /// Subtracts the updates of the columns `done` from the columns `next`, which follow them, down to row
    /// `end`.
    fn update(
        &mut self,
        done: Range<usize>,
        next: Range<usize>,
        end: usize,
        room: &mut Room<T>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        for side in 0..if done.is_empty() { 0 } else { self.count() } {
            let mut scaled = std::mem::take(&mut room.scaled);
            let other = &self.sides[self.count() - 1 - side];
            let right = times_pivots(other, self.height, (next.clone(), done.clone()), &mut scaled).adjoint();
            let (left, rest) = self.split(side, next.start);
            by_rows(rest.get_mut(next.start..end, ..next.len()), room, meter, |row, part, _, meter| {
                let left = left.submatrix(next.start + row, done.start, part.nrows(), done.len());
                let work = part.nrows() * next.len();
                matmul(part, Accum::Add, left, right, -T::ONE, Par::Seq);
                meter.spend(work * done.len() / 16)
            })?;
            room.scaled = scaled;
        }
        Ok(())
    }

    /// Factors the block, one panel after another. In a tall one, the threads share the rows below a panel's
    /// square.
    fn factor(
        &mut self,
        isa: Isa,
        least_pivot: f64,
        room: &mut Room<T>,
        meter: &mut Meter,
    ) -> Result<(), Halt> {
        let (height, width) = (self.height, self.sides[0].len() / self.height);
        for panel in (0..width).step_by(PANEL.0).map(|first| first..width.min(first + PANEL.0)) {
            self.update(0..panel.start, panel.clone(), height, room, meter)?;
            let end = if height - panel.start > ROWS && panel.len() > PANEL.1 { panel.end } else { height };
            for strip in panel.clone().step_by(PANEL.1).map(|first| first..panel.end.min(first + PANEL.1)) {
                self.update(panel.start..strip.start, strip.clone(), end, room, meter)?;
                isa.run(Strip { blocks: self, columns: strip, end, least_pivot });
            }
            let (count, mut square) = (self.count(), Vec::new());
            for side in 0..if end < height { count } else { 0 } {
                let columns =
                    self.sides[count - 1 - side][panel.start * height..panel.end * height].chunks(height);
                square.clear();
                square.extend(columns.flat_map(|column| &column[panel.clone()]).copied().map(Scalar::conj));
                let square = MatRef::from_column_major_slice(&square, panel.len(), panel.len());
                let below = self.split(side, panel.start).1.get_mut(end.., ..panel.len());
                by_rows(below, room, meter, |_, mut part, _, meter| {
                    solve_unit_lower_triangular_in_place(square, part.rb_mut().transpose_mut(), Par::Seq);
                    for (at, column) in part.rb_mut().col_iter_mut().enumerate() {
                        let reciprocal = Scalar::reciprocal(square[(at, at)]);
                        column.iter_mut().for_each(|entry| *entry *= reciprocal);
                    }
                    meter.spend(part.nrows() * panel.len() * panel.len() / 16)
                })?;
            }
        }
        Ok(())
    }
}

/// Plain elimination within a strip of columns, down to row `end`.
struct Strip<'a, 'b, T> {
    blocks: &'a mut Blocks<'b, T>,
    columns: Range<usize>,
    end: usize,
    least_pivot: f64,
}

impl<T: Number> Job for Strip<'_, '_, T> {
    type Output = ();

    #[inline(always)]
    fn run<I: InstructionSet>(self) {
        let Self { blocks, columns, end, least_pivot } = self;
        let (height, count, sides) = (blocks.height, blocks.count(), &mut blocks.sides);
        for column in columns.clone() {
            let (mut factors, known) = ([[T::ZERO; PANEL.1]; 2], column - columns.start);
            let mut pivot = sides[0][column * height + column];
            for (at, earlier) in (columns.start..column).enumerate() {
                for side in 0..count {
                    let other = Scalar::conj(sides[count - 1 - side][earlier * height + column]);
                    factors[side][at] = other * sides[side][earlier * height + earlier];
                }
                pivot -= sides[0][earlier * height + column] * factors[0][at];
            }
            if count == 1 {
                pivot = T::from_f64(hallband_band::Real::wide(Scalar::re(pivot)));
            } else if pivot.size() < least_pivot {
                pivot = T::from_f64(least_pivot);
            }
            for side in 0..count {
                let (done, own) = sides[side].split_at_mut(column * height);
                own[column] = if side == 0 { pivot } else { Scalar::conj(pivot) };
                let (reciprocal, factors) = (Scalar::reciprocal(own[column]), &factors[side][..known]);
                let (done, (fours, rest)) =
                    (&done[columns.start * height..], own[column + 1..end].as_chunks_mut::<4>());
                let mut row = column + 1;
                for four in fours {
                    let mut sum = VectorOf::<T, I, 4>::load(four);
                    for at in 0..known {
                        let entries = Vector::load(&done[at * height + row..][..4].as_chunks().0[0]);
                        sum = sum.minus_times::<false>(entries, factors[at]);
                    }
                    (*four, row) = (sum.times(reciprocal).to_array(), row + 4);
                }
                for (cell, row) in rest.iter_mut().zip(row..) {
                    *cell = (0..known).fold(*cell, |sum, at| sum - done[at * height + row] * factors[at])
                        * reciprocal;
                }
            }
        }
    }
}
