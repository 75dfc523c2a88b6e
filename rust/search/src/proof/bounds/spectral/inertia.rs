//! Proves a lower bound on the second eigenvalue of a Laplacian, in spite of rounding.
//!
//! The Laplacian less a *shift* on its diagonal is factored as RᵀSR, with R upper triangular and S a
//! diagonal of signs. By Sylvester's law of inertia, RᵀSR has as many negative eigenvalues as S. So in
//! exact arithmetic, a single negative pivot shows that only one eigenvalue is below the shift.
//!
//! Rounding makes RᵀSR differ from the shifted matrix by at most γ·|R|ᵀ|R| in each entry, whatever the
//! order of the sums (Higham, "Accuracy and Stability of Numerical Algorithms", Theorem 10.3). Here γ is
//! Higham's constant, about the rounding unit times the number of terms in a sum. No eigenvalue moves
//! further than the norm of that difference, so the proved bound is the shift less a bound on that norm.
//!
//! Only the signs matter, so a row of R is dropped once it has been used. What is kept is the *front*, a
//! dense square that slides down the band and holds the rows that are still being updated. Rows are
//! factored a *panel* at a time, so that most of the work is in matrix products.

use std::ops::Range;

use hallband_base::{Halt, Meter, memory};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, s};

use crate::graph::{Graph, Vertex};
use crate::laplacian::Laplacian;

/// Smaller entries become 0, since subnormal numbers are slow. The bound on the rounding is generous
/// enough to cover that.
const NEGLIGIBLE: f64 = 1e-100;
/// Up to this many rows are factored by plain loops, without a matrix product.
const ROWS_BY_HAND: usize = 6;
/// At most this many rows are factored between two updates of the remaining rows.
const PANEL: usize = 96;
/// In such an update, this many floating-point operations count as one unit of work.
const FLOPS_PER_WORK: u64 = 28;

#[derive(Default)]
pub struct Inertia {
    shift: f64,
    /// A square of `size` rows, stored by rows. It holds the upper triangle of the matrix from row and
    /// column `base` on, and is 0 from column `end` on.
    front: Vec<f64>,
    size: usize,
    base: usize,
    /// The first row that is not yet factored.
    next: usize,
    end: usize,
    /// How many rows one call of [`Self::advance`] factors.
    panel: usize,
    /// Once a pivot has been negative: its row, and the largest squared entry in that row of R.
    negative: Option<(usize, f64)>,
}

impl Inertia {
    /// The weights must be whole numbers, so that the matrix is exact.
    pub fn new(laplacian: &Laplacian, shift: f64, meter: &Meter) -> Result<Self, Halt> {
        let (n, width) = (laplacian.graph().n(), laplacian.graph().width_as_numbered());
        let panel = (width / 4).clamp(ROWS_BY_HAND, PANEL);
        let size = (width + width / 2 + 2 * panel).min(n);
        memory::admit(size.saturating_pow(2).saturating_mul(size_of::<f64>()), meter.control.memory_limit())?;
        Ok(Self { shift, front: vec![0.0; size * size], size, panel, ..Self::default() })
    }

    /// An estimate of the work of the whole factorisation, in the graph's present numbering.
    pub fn cost(graph: &Graph) -> u64 {
        let ends = graph.vertices().scan(0, |end, v| {
            *end = (v as usize + graph.longest_ahead_as_numbered(v)).max(*end);
            let length = *end - v as usize;
            Some(Self::panel_row_work(length) as u64 + (length as u64).pow(2) / FLOPS_PER_WORK)
        });
        ends.fold(0, u64::saturating_add)
    }

    /// The work of factoring a row of this length within its panel, without updating the rows after the
    /// panel.
    fn panel_row_work(length: usize) -> usize {
        100 + 20 * length
    }

    /// Factors one panel. Returns `None` while rows are left, and then a proved lower bound on the second
    /// eigenvalue. It ends early with 0 if the factorisation fails, which usually means that the shift is
    /// too high.
    pub fn advance(&mut self, laplacian: &Laplacian, meter: &mut Meter) -> Result<Option<f64>, Halt> {
        let n = laplacian.graph().n();
        let panel = self.next..n.min(self.next + self.panel);
        self.load(laplacian, panel.clone());
        let (rows, end) = (panel.start - self.base..panel.end - self.base, self.end - self.base);
        if !self.factor(rows.clone(), end) {
            return Ok(Some(0.0));
        }
        let negative = self.negative_among(&rows);
        let (done, mut rest) = self.block(rows.start..end, rows.end..end).split_at(Axis(0), rows.len());
        // The rows after the panel are updated in strips, which threads can take independently.
        let mut strips = Vec::from_iter(rest.axis_chunks_iter_mut(Axis(0), PANEL).enumerate());
        meter.alone_if(strips.len() < 4, |meter| {
            meter.fan_out(&mut strips, |(at, strip), meter| {
                let first = *at * PANEL;
                subtract(done.slice(s![.., first..]), negative, strip.slice_mut(s![.., first..]));
                meter.spend(
                    2 * done.nrows() * strip.nrows() * (strip.ncols() - first) / FLOPS_PER_WORK as usize,
                )
            })
        })?;
        meter.spend(rows.len() * Self::panel_row_work(end - rows.end))?;
        self.next = panel.end;
        Ok((self.next == n).then(|| self.shift - self.rounding(laplacian)))
    }

    /// Adds the matrix's own entries to these rows, after sliding the front if they would not fit.
    fn load(&mut self, laplacian: &Laplacian, rows: Range<usize>) {
        let graph = laplacian.graph();
        let end = rows
            .clone()
            .map(|v| v + graph.longest_ahead_as_numbered(v as Vertex) + 1)
            .fold(self.end, usize::max);
        if end - self.base > self.size {
            let (size, by, kept) = (self.size, rows.start - self.base, self.end - rows.start);
            for row in 0..kept {
                self.front.copy_within((row + by) * size + by..(row + by) * size + by + kept, row * size);
                self.front[row * size + kept..(row + 1) * size].fill(0.0);
            }
            self.front[kept * size..].fill(0.0);
            self.base = rows.start;
        }
        self.end = end;
        for v in rows {
            let row = v - self.base;
            self.front[row * self.size + row] += laplacian.degrees()[v] - self.shift;
            for (u, weight) in laplacian.edges_at(v as Vertex).filter(|&(u, _)| u as usize > v) {
                self.front[row * self.size + u as usize - self.base] -= weight;
            }
        }
    }

    fn block(&mut self, rows: Range<usize>, columns: Range<usize>) -> ArrayViewMut2<'_, f64> {
        let square = ArrayViewMut2::from_shape((self.size, self.size), &mut self.front);
        square.expect("the front was made with this size").slice_move(s![rows, columns])
    }

    /// Which of these rows of the front has the negative pivot, counted from their first.
    fn negative_among(&self, rows: &Range<usize>) -> Option<usize> {
        self.negative?.0.checked_sub(self.base + rows.start).filter(|&at| at < rows.len())
    }

    /// Turns these rows of the front into rows of R, one half after the other. Returns false at a second
    /// negative pivot, or at one that is zero, subnormal or not finite.
    fn factor(&mut self, rows: Range<usize>, end: usize) -> bool {
        if rows.len() <= ROWS_BY_HAND {
            return rows.clone().all(|row| self.factor_row(row, rows.end, end));
        }
        let first_half = rows.start..rows.start.midpoint(rows.end);
        if !self.factor(first_half.clone(), end) {
            return false;
        }
        let negative = self.negative_among(&first_half);
        let both = self.block(rows.clone(), first_half.end..end);
        let (done, rest) = both.split_at(Axis(0), first_half.len());
        subtract(done.view(), negative, rest);
        self.factor(first_half.end..rows.end, end)
    }

    /// Turns one row into a row of R, and subtracts its contribution from the later rows before `until`.
    fn factor_row(&mut self, row: usize, until: usize, end: usize) -> bool {
        let size = self.size;
        let (ours, later) = self.front[row * size..].split_at_mut(size);
        let (pivot, root) = (ours[row], ours[row].abs().sqrt());
        if !pivot.is_normal() || (pivot < 0.0 && self.negative.is_some()) {
            return false;
        }
        for entry in &mut ours[row..end] {
            *entry = if entry.abs() < NEGLIGIBLE { 0.0 } else { *entry / root };
        }
        if pivot < 0.0 {
            let largest = ours[row..end].iter().map(|entry| entry * entry).fold(0.0, f64::max);
            self.negative = Some((self.base + row, largest));
        }
        for (other, theirs) in (row + 1..until).zip(later.chunks_exact_mut(size)) {
            let factor = pivot.signum() * ours[other];
            theirs[other..end]
                .iter_mut()
                .zip(&ours[other..end])
                .for_each(|(entry, above)| *entry -= factor * above);
        }
        true
    }

    /// A generous bound on how far rounding can have moved an eigenvalue. It covers the norm of
    /// γ·|R|ᵀ|R|, and the error of subtracting the shift from the diagonal.
    fn rounding(&self, laplacian: &Laplacian) -> f64 {
        // With their signs, the squares in a column of R sum to the matrix's diagonal entry. Without
        // signs they sum to that plus twice the square in the negative row. By Cauchy–Schwarz, no entry
        // of |R|ᵀ|R| exceeds the largest such sum.
        let diagonal = laplacian.degrees().iter().copied().fold(self.shift, f64::max);
        let column = diagonal + 2.0 * self.negative.map_or(0.0, |(_, largest)| largest);
        // No sum in the factorisation has more terms than the front has rows, and no row of |R|ᵀ|R| has
        // more than twice as many nonzero entries. The largest row sum bounds the norm.
        let terms = self.size as f64 + 4.0;
        4.0 * (terms * f64::EPSILON) * (2.0 * terms) * column
    }
}

/// Subtracts from `target` what the finished rows `done` of R contribute to it. The columns of both begin
/// at the diagonal entry of the first row of `target`. `negative` is the row of `done` with the negative
/// pivot.
fn subtract(done: ArrayView2<f64>, negative: Option<usize>, mut target: ArrayViewMut2<f64>) {
    let sign = |row: usize| if negative == Some(row) { -1.0 } else { 1.0 };
    let signed = Array2::from_shape_fn((done.nrows(), target.nrows()), |(row, column)| {
        sign(row) * done[(row, column)]
    });
    general_mat_mul(-1.0, &signed.t(), &done, 1.0, &mut target);
}
