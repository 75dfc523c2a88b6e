//! `L D Lᴴ` of a band: the choice of a kernel, and the factorisation of a long band from both ends.
//!
//! As many rows as the band is wide, the *separator*, cut it in two. Each *half* is one side followed by the
//! separator, and the second is numbered from the far end. They are factored at the same time, each as if it
//! were the whole matrix. What each has subtracted from the separator's block is then subtracted from the
//! other's too. That is the elimination of both sides before the separator, so it needs no more arithmetic,
//! and is as stable.

use std::ops::Range;
use std::sync::Arc;

use hallband_base::{Halt, Meter};
use num_complex::Complex64;

use crate::buffer::Buffer;
use crate::factors::{CholeskyFactors, Factors, Failure, Inverse, Through, Workspace, conjugated_if};
use crate::input::{Entries, Envelope, Places};
use crate::kernel::Isa;
use crate::scalar::{Real, Scalar};
use crate::{FullBand, cholesky, narrow};

/// A band is factored from both ends if it is the first number times as long as it is wide, so that the
/// separator costs little, and if it stores the second number of entries. Threads have no say, since half
/// solves depend on it.
const LONG: (usize, usize) = (500, 1 << 21);
/// An envelope can be far larger from the other end. The halves may have this many times the whole's entries.
const MOST_GROWTH: f64 = 1.1;

#[derive(Clone)]
enum Kernel {
    /// The narrowest bands keep their last rows in registers.
    Narrow(narrow::Cholesky),
    Tiled(Arc<cholesky::Analysis>),
}

impl Kernel {
    fn new(envelope: &Envelope, is_complex: bool) -> Self {
        let tiled = || Self::Tiled(Arc::new(cholesky::Analysis::new(envelope, is_complex)));
        narrow::Cholesky::new(envelope).map_or_else(tiled, Self::Narrow)
    }

    fn stored(&self) -> usize {
        match self {
            Self::Narrow(narrow) => narrow.stored(),
            Self::Tiled(tiles) => tiles.stored(),
        }
    }

    /// Where an entry of L within the envelope is stored, or on the diagonal the reciprocal of the pivot.
    fn place(&self, row: usize, column: usize) -> usize {
        match self {
            Self::Narrow(narrow) => narrow.place(row, column),
            Self::Tiled(tiles) => tiles.place(row, column),
        }
    }

    fn factor<T: Scalar>(
        &self,
        lower: Entries<T>,
        must_be_definite: bool,
        workspace: Workspace<T>,
    ) -> Result<OneEnded<T>, Failure> {
        let Workspace { isa, spare, meter } = workspace;
        let mut cells = spare.resized(self.stored())?;
        let (n, is_definite) = match self {
            Self::Narrow(narrow) => (narrow.n, narrow.factor(isa, lower, &mut cells, meter)?),
            Self::Tiled(tiles) => (tiles.n, tiles.factor(isa, lower, must_be_definite, &mut cells, meter)?),
        };
        if must_be_definite && !is_definite {
            return Err(Failure::Pivot);
        }
        Ok(OneEnded { isa, n, kernel: self.clone(), cells, is_definite })
    }
}

/// The factors that one kernel has made, of a whole band or of a half.
struct OneEnded<T> {
    isa: Isa,
    n: usize,
    kernel: Kernel,
    cells: Buffer<T>,
    is_definite: bool,
}

impl<T> OneEnded<T> {
    fn cell(&mut self, row: usize, column: usize) -> &mut T {
        &mut self.cells[self.kernel.place(row, column)]
    }
}

impl<T: Scalar> Factors<T> for OneEnded<T> {
    fn padded_rows(&self) -> usize {
        if let Kernel::Tiled(tiles) = &self.kernel { tiles.padded_rows() } else { self.n }
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        conjugated_if(x, transposed, |x| self.sweep(x, Through::All));
        meter.spend(self.cells.len())
    }

    fn pivots(&self) -> Vec<Complex64> {
        let cells = &self.cells[..];
        (0..self.n).map(|row| (1.0 / cells[self.kernel.place(row, row)].re().wide()).into()).collect()
    }

    fn stored(&self) -> usize {
        self.cells.len()
    }

    fn as_cholesky(&self) -> Option<&dyn CholeskyFactors<T>> {
        self.is_definite.then_some(self)
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        self.cells
    }
}

impl<T: Scalar> CholeskyFactors<T> for OneEnded<T> {
    fn sweep(&self, x: &mut [T], through: Through) {
        match &self.kernel {
            Kernel::Narrow(narrow) => narrow.sweep(self.isa, &self.cells, x, through),
            Kernel::Tiled(tiles) => tiles.sweep(self.isa, &self.cells, x, through),
        }
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        match &self.kernel {
            Kernel::Narrow(narrow) => narrow.inverse(self.isa, &self.cells, meter),
            Kernel::Tiled(tiles) => tiles.inverse(self.isa, &self.cells, meter),
        }
    }
}

/// The layout of the factors, which depends only on the pattern.
pub struct Analysis {
    n: usize,
    whole: Kernel,
    /// The separator's rows and the two halves, if the band is long.
    halves: Option<(Range<usize>, [Kernel; 2])>,
}

impl Analysis {
    pub fn new(envelope: &Envelope, is_complex: bool) -> Self {
        let (n, width, whole) =
            (envelope.n(), envelope.extent.0.max(envelope.extent.1), Kernel::new(envelope, is_complex));
        let is_long = envelope.border() == 0 && n >= LONG.0 * width && whole.stored() >= LONG.1;
        let halves = is_long.then(|| {
            // The first half ends with a whole tile, so it needs no padding.
            let end = (n + width) / 16 * 8;
            let reversed = envelope.lasts[end - width..].iter().rev().map(|last| n as u32 - 1 - last);
            let halves = [envelope.firsts[..end].to_vec(), reversed.collect()].map(|mut firsts| {
                let start = firsts.len() - width;
                firsts[start..].iter_mut().for_each(|first| *first = (start as u32).min(*first));
                let envelope = Envelope { firsts: firsts.clone(), lasts: firsts, extent: (width, 0) };
                Kernel::new(&envelope, is_complex)
            });
            (end - width..end, halves)
        });
        let is_small = |(_, [first, second]): &(_, [Kernel; 2])| {
            (first.stored() + second.stored()) as f64 <= MOST_GROWTH * whole.stored() as f64
        };
        Self { n, halves: halves.filter(is_small), whole }
    }

    pub fn stored(&self) -> usize {
        self.halves
            .as_ref()
            .map_or(self.whole.stored(), |(_, halves)| halves.iter().map(Kernel::stored).sum())
    }

    /// The side of a tile and the multiplications, or `None` for a narrow kernel.
    pub fn tiles(&self) -> Option<(usize, f64)> {
        if let Kernel::Tiled(tiles) = &self.whole { Some((tiles.side, tiles.multiplications)) } else { None }
    }

    /// The rows of the band in each half. The second has none unless the band is long.
    pub fn halves(&self) -> [Range<usize>; 2] {
        let separator = self.halves.as_ref().map_or(self.n..self.n, |(separator, _)| separator.clone());
        [0..separator.end, separator.start..self.n]
    }

    /// Factors the matrix, given the lower triangle of each half. A pivot that is zero or not finite gives
    /// [`Failure::Pivot`], and with `must_be_definite` so does a negative one.
    pub(crate) fn factor<T: Scalar>(
        &self,
        mut lower: [Entries<T>; 2],
        must_be_definite: bool,
        workspace: Workspace<T>,
    ) -> Result<Box<dyn Factors<T>>, Failure> {
        let Some((separator, kernels)) = &self.halves else {
            return Ok(Box::new(self.whole.factor(lower[0], must_be_definite, workspace)?));
        };
        if let Places::Full(FullBand { starts, .. }) = &mut lower[0].places {
            *starts = &starts[..=separator.end];
        }
        let Workspace { isa, mut spare, meter } = workspace;
        let second = spare.detach();
        let mut jobs = [(0, spare), (1, second)].map(|(half, spare)| (half, spare, Err(Failure::Pivot)));
        meter.fan_out(&mut jobs, |(half, spare, made), meter| {
            let workspace = Workspace { isa, spare: std::mem::take(spare), meter };
            *made = kernels[*half].factor(lower[*half], must_be_definite, workspace);
            Ok(())
        })?;
        let [first, second] = jobs.map(|(_, _, made)| made);
        let joined = TwoEnded::joined([first?, second?], self.n, separator.clone(), lower[0])?;
        if must_be_definite && !joined.is_definite { Err(Failure::Pivot) } else { Ok(Box::new(joined)) }
    }
}

/// A dense `L D Lᴴ` by rows, with D on the diagonal of L.
type Triangle<T> = Vec<Vec<T>>;

/// Entry `(i, j)` of the product of the first `count` columns with their own conjugate transpose.
fn product<T: Scalar>(factor: &Triangle<T>, (i, j): (usize, usize), count: usize) -> T {
    let unit = |row: usize, k: usize| if row == k { T::ONE } else { factor[row][k] };
    (0..count).fold(T::ZERO, |sum, k| sum + unit(i, k) * unit(j, k).conj().times_real(factor[k][k].re()))
}

/// Both halves end with factors of the separator's Schur complement, the second in reverse order.
struct TwoEnded<T> {
    halves: [OneEnded<T>; 2],
    n: usize,
    separator: Range<usize>,
    /// The separator's pivots in each half.
    pivots: [Vec<T>; 2],
    /// `L₁⁻¹ J L₂` by rows, for the separator's blocks of L in the two halves and the reversal J. It takes
    /// the result of the second half's forward sweep to the first's.
    bridge: Vec<Vec<T>>,
    is_definite: bool,
}

impl<T: Scalar> TwoEnded<T> {
    fn joined(
        mut halves: [OneEnded<T>; 2],
        n: usize,
        separator: Range<usize>,
        first_half: Entries<T>,
    ) -> Result<Self, Failure> {
        let (width, starts) = (separator.len(), [separator.start, n - separator.end]);
        let inverted = |value: T, is_diagonal: bool| if is_diagonal { value.reciprocal() } else { value };
        let own: [Triangle<T>; 2] = [0, 1].map(|half| {
            let mut cell = |i, j| inverted(*halves[half].cell(starts[half] + i, starts[half] + j), i == j);
            (0..width).map(|i| (0..=i).map(|j| cell(i, j)).collect()).collect()
        });
        let mut complement: Triangle<T> = Vec::new();
        for i in 0..width {
            let second = |j: usize| product(&own[1], (width - 1 - j, width - 1 - i), width - i).conj();
            let mut row = Vec::from_iter((0..=i).map(second));
            first_half.of_row(starts[0] + i, |column, value| {
                row.get_mut(column.wrapping_sub(starts[0])).into_iter().for_each(|sum| *sum = *sum - value);
            });
            complement.push((0..=i).map(|j| row[j] + product(&own[0], (i, j), j + 1)).collect());
        }
        let reversed = |i: usize| (0..=i).map(|j| complement[width - 1 - j][width - 1 - i].conj()).collect();
        let mut factors = [complement.clone(), (0..width).map(reversed).collect()];
        for (half, factor) in factors.iter_mut().enumerate() {
            for (i, j) in (0..width).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let rest = factor[i][j] - product(factor, (i, j), j);
                factor[i][j] =
                    if i == j { T::new(rest.re(), T::ZERO.re()) } else { rest * factor[j][j].reciprocal() };
                let stored = inverted(factor[i][j], i == j);
                if !(stored.size() + rest.size()).is_finite() {
                    return Err(Failure::Pivot);
                }
                *halves[half].cell(starts[half] + i, starts[half] + j) = stored;
            }
        }
        let mut bridge: Vec<Vec<T>> = Vec::new();
        for i in 0..width {
            let mut row = factors[1][width - 1 - i].clone();
            row[width - 1 - i] = T::ONE;
            row.resize(width, T::ZERO);
            for (above, &entry) in bridge.iter().zip(&factors[0][i]) {
                row.iter_mut().zip(above).for_each(|(sum, &term)| *sum = *sum - entry * term);
            }
            bridge.push(row);
        }
        let pivots = factors.map(|factor| Vec::from_iter((0..width).map(|i| factor[i][i])));
        let is_definite = halves.iter().all(|half| half.is_cholesky())
            && pivots.iter().flatten().all(|pivot| pivot.re() > T::ZERO.re());
        Ok(Self { halves, n, separator, pivots, bridge, is_definite })
    }

    /// With a meter, the halves are swept at the same time.
    fn sweep_both(&self, x: &mut [T], through: Through, mut meter: Option<&mut Meter>) -> Result<(), Halt> {
        let (count, width) = (x.len() / self.n, self.separator.len());
        let (first, rest) = x.split_at_mut(self.separator.end * count);
        let (mut second, starts) = (Vec::new(), [self.separator.start * count, rest.len()]);
        // Reversing all numbers reverses the right-hand sides too, which are independent.
        second.reserve_exact(self.halves[1].padded_rows() * count);
        second.extend(rest.iter().rev());
        second.resize(self.halves[1].padded_rows() * count, T::ZERO);
        let mut both = |first: &mut [T], second: &mut [T], through| {
            let sweep = |(half, x): &mut (usize, &mut [T])| self.halves[*half].sweep(x, through);
            let mut jobs = [(0, first), (1, second)];
            let Some(meter) = &mut meter else {
                jobs.iter_mut().for_each(sweep);
                return Ok(());
            };
            meter.fan_out(&mut jobs, |job, meter| {
                sweep(job);
                meter.spend(self.halves[job.0].stored())
            })
        };
        let places = || {
            (0..width).flat_map(|i| (0..width).flat_map(move |j| (0..count).map(move |side| (i, j, side))))
        };
        let ends = |i: usize, j: usize, side: usize| {
            (starts[0] + i * count + side, starts[1] + (j + 1) * count - 1 - side)
        };
        if through.has_lower() {
            let is_divided = through.has_diagonal();
            both(first, &mut second, if is_divided { Through::LowerAndDiagonal } else { Through::Lower })?;
            for (i, j, side) in places() {
                let ((ours, theirs), entry) = (ends(i, j, side), self.bridge[i][j]);
                let scale =
                    if is_divided { self.pivots[1][j].re() / self.pivots[0][i].re() } else { T::ONE.re() };
                first[ours] = first[ours] + entry.times_real(scale) * second[theirs];
            }
        }
        if through.has_upper() {
            second[starts[1]..].fill(T::ZERO);
            for (i, j, side) in places() {
                let (ours, theirs) = ends(i, j, side);
                second[theirs] = second[theirs] + self.bridge[i][j].conj() * first[ours];
            }
            both(first, &mut second, Through::Upper)?;
        }
        rest.iter_mut().rev().zip(second).for_each(|(unknown, found)| *unknown = found);
        Ok(())
    }
}

impl<T: Scalar> Factors<T> for TwoEnded<T> {
    fn padded_rows(&self) -> usize {
        self.n
    }

    fn substitute(&self, x: &mut [T], transposed: bool, meter: &mut Meter) -> Result<(), Halt> {
        conjugated_if(x, transposed, |x| self.sweep_both(x, Through::All, Some(meter)))
    }

    fn pivots(&self) -> Vec<Complex64> {
        let [first, second] = self.halves.each_ref().map(|half| half.pivots());
        first.into_iter().chain(second.into_iter().rev().skip(self.separator.len())).collect()
    }

    fn stored(&self) -> usize {
        self.halves.iter().map(|half| half.stored()).sum()
    }

    fn as_cholesky(&self) -> Option<&dyn CholeskyFactors<T>> {
        self.is_definite.then_some(self)
    }

    fn into_buffer(self: Box<Self>) -> Buffer<T> {
        let [first, second] = self.halves.map(|half| half.cells);
        first.with(second)
    }
}

impl<T: Scalar> CholeskyFactors<T> for TwoEnded<T> {
    fn sweep(&self, x: &mut [T], through: Through) {
        self.sweep_both(x, through, None).expect("only a meter can stop it");
    }

    fn selected_inverse(&self, meter: &mut Meter) -> Result<Inverse<'_, T>, Halt> {
        let (first, second) =
            (self.halves[0].selected_inverse(meter)?, self.halves[1].selected_inverse(meter)?);
        Ok(Box::new(move |row, column| match row < self.separator.end {
            true => first(row, column),
            false => second(self.n - 1 - column, self.n - 1 - row).conj(),
        }))
    }
}
