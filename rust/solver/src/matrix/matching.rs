//! Pairs each row with a column so that the paired entries are large, and finds scales to match.
//!
//! The pairs are a matching of greatest product, and the scales are its dual variables, as Olschowka and
//! Neumaier (1996) proposed: the paired entries come near 1, and no entry is much larger. That lets
//! pivoting compare like with like, and gives a sparse LU a diagonal to stay on. Only the binary
//! exponents of the entries count, so all scales are powers of two and round nothing.
//!
//! In exponents this is an assignment problem. Rows are paired greedily where that is optimal, and the
//! others along shortest augmenting paths. If those take too long, the remaining rows are paired without
//! regard to size. The matching is then still complete, though its product may not be the greatest.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hallband_band::Scalar;
use hallband_base::{Csr, Halt, Meter, NONE};

use super::{Matrix, cached};
use crate::report::{Error, Singularity};

/// An entry on the diagonal counts as this many doublings larger than it is. So a pattern that is
/// nearly symmetric stays so unless there is much to gain, and its factors stay sparse.
pub const DIAGONAL_BONUS: i32 = 4;
/// How often `Start::Means` divides the columns, and then the rows, by their geometric means.
const SWEEPS_OF_MEANS: usize = 3;
/// The shortest paths may take as much work as this many passes over the entries. After that, each
/// remaining row gets any column that can be had.
const MOST_PASSES: usize = 60;
/// The exponents of the scales are limited to this, so that each scale is a normal double.
const LARGEST_EXPONENT: i32 = 1000;
/// Stands for a stored zero.
const NO_EXPONENT: i32 = i32::MIN;

/// The factors by which the rows, and the columns, are multiplied.
pub type Scales = [Vec<f64>; 2];

/// The first guess at the scales. Many scales suit one matching, and those that are found lie near the
/// guess.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Start {
    /// Starts from the largest entries of the rows and columns. Tiny entries that the matching does not
    /// need then change nothing.
    Largest,
    /// Starts from the geometric means of the rows and columns. A large entry alone cannot tell whether
    /// its row or its column is in large units, which matters along a band where each has units of its
    /// own.
    Means,
}

pub struct Matching {
    /// The row that is paired with each column. Its entry there is not zero.
    pub row_of: Vec<u32>,
    pub scales: std::sync::Arc<Scales>,
}

impl<T: Scalar> Matrix<T> {
    /// The matching and its scales, found once for each `start`. It fails if the places of the nonzeros
    /// alone make the matrix singular.
    pub(crate) fn matching(&self, start: Start, meter: &mut Meter) -> Result<&Matching, Error> {
        let Self { pattern, values, .. } = self;
        cached(&self.matching[start as usize], || {
            let exponent = |value: &T| {
                if *value == T::ZERO { NO_EXPONENT } else { (value.size().to_bits() >> 52) as i32 - 1023 }
            };
            let mut exponents: Vec<i32> = values.iter().map(exponent).collect();
            for &at in &pattern.diagonal {
                exponents[at as usize] += if values[at as usize] == T::ZERO { 0 } else { DIAGONAL_BONUS };
            }
            let mut search = Search::new(&pattern.rows, exponents, start);
            search.pair_greedily(&pattern.diagonal);
            search.pair_by_shortest_paths(meter)?;
            let Some(row) = search.pair_the_rest(meter)? else { return Ok(search.finish()) };
            Err(Error::Singular(self.zero_line().unwrap_or(Singularity::Structural(row))))
        })
    }

    fn zero_line(&self) -> Option<Singularity> {
        let [rows, columns] = self.largest_entries().map(|sizes| sizes.iter().position(|&size| size == 0.0));
        rows.map(Singularity::ZeroRow).or(columns.map(Singularity::ZeroColumn))
    }
}

/// The state of the assignment problem. The *shift* of a row or a column is the exponent of its scale.
/// The *slack* of an entry is how far its exponent plus the shifts of its row and its column lies below
/// 0.
///
/// No slack is ever negative, and until `pair_the_rest` those of the paired entries are 0. A complete
/// matching with that property has the greatest sum of exponents, by duality.
struct Search<'a> {
    rows: &'a Csr,
    exponents: Vec<i32>,
    /// The shifts of the rows, and those of the columns.
    shifts: [Vec<i32>; 2],
    row_of: Vec<u32>,
    column_of: Vec<u32>,
}

/// What one search for a path uses, kept so that it is allocated once.
#[derive(Default)]
struct Paths {
    /// For each column, its distance from the root and the row from which it was reached.
    reached: Vec<(i32, u32)>,
    queue: BinaryHeap<Reverse<(i32, u32, u32)>>,
    touched: Vec<u32>,
    settled: Vec<u32>,
}

impl<'a> Search<'a> {
    fn new(rows: &'a Csr, exponents: Vec<i32>, start: Start) -> Self {
        let (n, unpaired) = (rows.n(), vec![NONE; rows.n()]);
        let shifts = [vec![0; n], vec![0; n]];
        let mut search = Self { rows, exponents, shifts, row_of: unpaired.clone(), column_of: unpaired };
        for sweep in 0..if start == Start::Means { 2 * SWEEPS_OF_MEANS } else { 0 } {
            let (side, mut sums) = (1 - sweep % 2, vec![(0_i64, 0_i64); n]);
            for row in 0..n {
                for (column, slack) in search.slacks(row) {
                    let (sum, count) = &mut sums[[row, column][side]];
                    (*sum, *count) = (*sum + i64::from(slack), *count + 1);
                }
            }
            for (shift, (sum, count)) in search.shifts[side].iter_mut().zip(sums) {
                *shift += (sum / count.max(1)) as i32;
            }
        }
        // The largest entry of each row is brought to 1, and then that of each column.
        let mut least = vec![i32::MAX; n];
        for row in 0..n {
            search.shifts[0][row] += search.slacks(row).map(|(_, slack)| slack).min().unwrap_or(0);
            search.slacks(row).for_each(|(column, slack)| least[column] = least[column].min(slack));
        }
        for (shift, least) in search.shifts[1].iter_mut().zip(least) {
            *shift += if least == i32::MAX { 0 } else { least };
        }
        search
    }

    /// The column and the slack of each nonzero of a row.
    fn slacks(&self, row: usize) -> impl Iterator<Item = (usize, i32)> {
        let entries = self.rows.row(row).iter().zip(&self.exponents[self.rows.span(row)]);
        entries.filter(|&(_, &exponent)| exponent != NO_EXPONENT).map(move |(&column, &exponent)| {
            (column as usize, -(exponent + self.shifts[0][row] + self.shifts[1][column as usize]))
        })
    }

    fn pair(&mut self, row: usize, column: usize) {
        (self.row_of[column], self.column_of[row]) = (row as u32, column as u32);
    }

    /// Pairs the free column `end` with the row from which it was reached, that row's old column likewise,
    /// and so on back to the unpaired root.
    fn flip_path(&mut self, mut end: u32, reached_from: impl Fn(usize) -> u32) {
        while end != NONE {
            let row = reached_from(end as usize);
            self.row_of[end as usize] = row;
            end = std::mem::replace(&mut self.column_of[row as usize], end);
        }
    }

    /// Pairs rows with free columns at entries without slack, first on the diagonal and then anywhere.
    fn pair_greedily(&mut self, diagonal: &[u32]) {
        for (row, &at) in diagonal.iter().enumerate() {
            if self.exponents[at as usize] == -(self.shifts[0][row] + self.shifts[1][row]) {
                self.pair(row, row);
            }
        }
        for row in 0..self.rows.n() {
            if self.column_of[row] == NONE {
                let free =
                    self.slacks(row).find(|&(column, slack)| slack == 0 && self.row_of[column] == NONE);
                free.into_iter().for_each(|(column, _)| self.pair(row, column));
            }
        }
    }

    fn pair_by_shortest_paths(&mut self, meter: &mut Meter) -> Result<(), Halt> {
        let mut paths = Paths { reached: vec![(i32::MAX, NONE); self.rows.n()], ..Paths::default() };
        let mut work_left = MOST_PASSES * self.rows.stored();
        for row in 0..self.rows.n() {
            if self.column_of[row] == NONE {
                let Some(work) = self.augment(row, &mut paths).filter(|&work| work <= work_left) else {
                    break;
                };
                work_left -= work;
                meter.spend(10 * work)?;
            }
        }
        Ok(())
    }

    /// Pairs the row `root` along a shortest alternating path, by Dijkstra's method with the slacks as
    /// lengths. Returns how many entries it looked at, or `None` if there is no such path.
    fn augment(&mut self, root: usize, paths: &mut Paths) -> Option<usize> {
        let Paths { reached, queue, touched, settled } = paths;
        let (mut row, mut distance, mut work) = (root, 0, 0);
        // The nearest unpaired column so far, and its distance. Nothing further away needs to be queued.
        let (mut end, mut length) = (NONE, i32::MAX);
        loop {
            work += self.rows.span(row).len();
            for (column, slack) in self.slacks(row) {
                if distance + slack < reached[column].0.min(length) {
                    reached[column] = (distance + slack, row as u32);
                    touched.push(column as u32);
                    if self.row_of[column] == NONE {
                        (end, length) = (column as u32, distance + slack);
                    } else {
                        queue.push(Reverse((distance + slack, touched.len() as u32, column as u32)));
                    }
                }
            }
            let is_current =
                |Reverse(entry): &Reverse<(i32, u32, u32)>| entry.0 == reached[entry.2 as usize].0;
            match std::iter::from_fn(|| queue.pop()).find(is_current) {
                Some(Reverse((nearest, _, column))) if nearest < length => {
                    settled.push(column);
                    (row, distance) = (self.row_of[column as usize] as usize, nearest);
                }
                _ => break,
            }
        }
        if end == NONE {
            return None;
        }
        // These shifts take all slack out of the path, and make no other slack negative.
        self.shifts[0][root] += length;
        for column in settled.drain(..).map(|column| column as usize) {
            let gain = length - reached[column].0;
            self.shifts[1][column] -= gain;
            self.shifts[0][self.row_of[column] as usize] += gain;
        }
        self.flip_path(end, |column| reached[column].1);
        touched.drain(..).for_each(|column| reached[column as usize].0 = i32::MAX);
        queue.clear();
        Some(work)
    }

    /// Completes the matching without regard to sizes. Each round searches breadth first from all
    /// unpaired rows at once, and pairs every one whose tree reaches a free column. If the rows cannot
    /// all be paired, it returns one that is left over.
    fn pair_the_rest(&mut self, meter: &mut Meter) -> Result<Option<usize>, Halt> {
        let n = self.rows.n();
        loop {
            // Each row to be visited, and the root of its tree.
            let unpaired = (0..n as u32).filter(|&row| self.column_of[row as usize] == NONE);
            let mut queue = Vec::from_iter(unpaired.map(|row| [row, row]));
            let Some(&[first, _]) = queue.first() else { return Ok(None) };
            let (mut before, mut next, mut has_grown) = (vec![NONE; n], 0, false);
            while let Some(&[row, root]) = queue.get(next) {
                next += 1;
                let mut end = NONE;
                for (column, _) in self.slacks(row as usize) {
                    if before[column] == NONE && end == NONE && self.column_of[root as usize] == NONE {
                        before[column] = row;
                        match self.row_of[column] {
                            NONE => end = column as u32,
                            other => queue.push([other, root]),
                        }
                    }
                }
                has_grown |= end != NONE;
                self.flip_path(end, |column| before[column]);
            }
            if !has_grown {
                return Ok(Some(first as usize));
            }
            meter.spend(5 * (n + self.rows.stored()))?;
        }
    }

    fn finish(self) -> Matching {
        // Adding to every row's shift what is taken from every column's changes no scaled entry. Making
        // their means equal keeps both far from overflow.
        let [rows, columns] =
            self.shifts.each_ref().map(|shifts| shifts.iter().map(|&shift| i64::from(shift)).sum::<i64>());
        let moved = ((rows - columns) / (2 * self.rows.n().max(1) as i64)) as i32;
        let power = |shift: i32| {
            f64::from_bits(((shift.clamp(-LARGEST_EXPONENT, LARGEST_EXPONENT) + 1023) as u64) << 52)
        };
        let scales = [(0, -moved), (1, moved)]
            .map(|(side, by)| self.shifts[side].iter().map(|shift| power(shift + by)).collect());
        Matching { row_of: self.row_of, scales: scales.into() }
    }
}
