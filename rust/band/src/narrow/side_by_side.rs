//! Solves eight narrow systems with one pattern at once, each in one lane of the vectors.
//!
//! One system cannot use vectors, since each row waits for the one before, but eight can. All lanes must
//! take the same steps, so this is LU without row exchanges. The forward substitution runs along with the
//! elimination, so L is never stored.
//!
//! Without exchanges, elimination can be unstable. So each solution is put back into its equations, and
//! the caller gets the [`Measures`] by which to judge it.

use hallband_base::Halt;

use crate::backward_error::{BackwardErrors, Equations};
use crate::buffer::zeros;
use crate::factors::GROUP;
use crate::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

const WIDEST: usize = 4;

/// The analysis for a pattern, which all its systems share.
pub struct SideBySide {
    width: usize,
    /// The user's row at each position.
    order: Vec<u32>,
    /// For each row in the band's order, the indices of its `2 * width + 1` entries among a system's
    /// values. `u32::MAX` marks an entry that is not stored, and so is zero.
    sources: Vec<u32>,
}

/// Eight systems, one for each lane. Their arrays are in the user's numbering.
pub struct Systems<'a, T, S> {
    pub values: [&'a [T]; GROUP],
    /// What is added to each system's diagonal: nothing, one number for all rows, or one for each row.
    /// It may have a higher precision, and each sum is rounded only once.
    pub shifts: [&'a [S]; GROUP],
    pub b: [&'a [T]; GROUP],
    /// Random numbers, repeated as needed. Multiplied by the sums of the sizes in each row they make a second
    /// right-hand side, the *probe*, whose solution is large if the matrix is ill-conditioned.
    pub probe: &'a [f64],
    /// A response above this is followed by a step of the power method.
    pub trusted_response: f64,
}

/// What the elimination and the residuals show of one system. After an overflow some are infinite or NaN.
pub struct Measures {
    /// The backward errors of the solution, and of the probe's.
    pub error: f64,
    pub probe_error: f64,
    /// The largest unknown of the probe's solution, or else its growth in a step of the power method.
    pub response: f64,
    pub has_positive_pivots: bool,
    /// The most by which an entry differs from the conjugate of its mirror, over its own size.
    pub asymmetry: f64,
}

impl SideBySide {
    /// Returns `None` if the band is too wide. `source(row, column)`, in the user's numbering, gives the
    /// index of that entry among the values, or `u32::MAX` if it is not stored.
    pub fn new(
        extent: (usize, usize),
        order: Vec<u32>,
        source: impl Fn(usize, usize) -> u32,
    ) -> Option<Self> {
        let width = Some(extent.0.max(extent.1).max(1)).filter(|&width| width <= WIDEST)?;
        let place = |row: usize, at: usize| {
            let column = (row + at).checked_sub(width).and_then(|column| order.get(column));
            column.map_or(u32::MAX, |&column| source(order[row] as usize, column as usize))
        };
        let sources =
            (0..order.len()).flat_map(|row| (0..=2 * width).map(move |at| place(row, at))).collect();
        Some(Self { width, order, sources })
    }

    /// Writes the solutions to `x` one after another, as many as it has room for, and measures each
    /// lane. `room` is scratch memory that the caller keeps between calls.
    pub fn solve<T: Scalar, S: Scalar>(
        &self,
        systems: &Systems<T, S>,
        x: &mut [T],
        room: &mut Vec<[T; GROUP]>,
        isa: Isa,
    ) -> Result<[Measures; GROUP], Halt> {
        if room.is_empty() {
            *room = zeros(self.order.len() * (4 * self.width + 7))?;
        }
        Ok(with_constant!(self.width, W in [1, 2, 3, 4] => {
            isa.run(Solve::<T, S, W> { analysis: self, systems, x, room })
        }))
    }
}

struct Solve<'a, T, S, const W: usize> {
    analysis: &'a SideBySide,
    systems: &'a Systems<'a, T, S>,
    x: &'a mut [T],
    /// In its first part, each row has its entries of U and both right-hand sides, all divided by its pivot.
    /// The solutions replace those two. In the second, each row has its entries and both right-hand sides
    /// as they were given, and the sum of the sizes of those entries. In the third, it has its entries of L
    /// and the negated reciprocal of its pivot.
    room: &'a mut [[T; GROUP]],
}

/// Gathers element `at` of each system's array into one vector. An index past the end gives zeros, which
/// serves for entries that are not stored.
#[inline(always)]
fn across<T: Scalar, I: InstructionSet>(arrays: &[&[T]; GROUP], at: usize) -> VectorOf<T, I, GROUP> {
    let mut lanes = [T::ZERO; GROUP];
    if at < arrays[0].len() {
        for lane in 0..GROUP {
            lanes[lane] = arrays[lane][at];
        }
    }
    Vector::load(&lanes)
}

impl<T: Scalar, S: Scalar, const W: usize> Job for Solve<'_, T, S, W> {
    type Output = [Measures; GROUP];
    const HAS_WIDE_VECTORS: bool = size_of::<[T; GROUP]>() >= 64;

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> Self::Output {
        let Self { analysis, systems, x, room } = self;
        let (n, zero) = (analysis.order.len(), VectorOf::<T, I, GROUP>::zero());
        let (factors, rest) = room.split_at_mut(n * (W + 2));
        let (given, lower) = rest.split_at_mut(n * (2 * W + 4));
        let least = T::Real::rounded(T::LEAST_NORMAL);
        let least = VectorOf::<T, I, GROUP>::load(&[T::new(least, least); GROUP]);
        // These are running maxima over the rows, one for each lane. The real part of `indefinite` stays
        // negative while the pivots are positive.
        let (mut indefinite, mut asymmetry) = (zero.sub(least), zero);
        // The original entries right of the diagonal in the last `W` rows, for the test of symmetry.
        let mut mirrors = [[zero; W]; W];
        for row in 0..n {
            let (index, mut entries) = (analysis.order[row] as usize, [zero; 2 * WIDEST + 1]);
            let sources = &analysis.sources[row * (2 * W + 1)..][..2 * W + 1];
            for at in 0..2 * W + 1 {
                entries[at] = across::<T, I>(&systems.values, sources[at] as usize);
            }
            if let Some(last) = systems.shifts[0].len().checked_sub(1) {
                let mut diagonal = entries[W].to_array();
                for lane in 0..GROUP {
                    diagonal[lane] =
                        (systems.shifts[lane][index.min(last)] + diagonal[lane].converted()).converted();
                }
                entries[W] = Vector::load(&diagonal);
            }
            let (kept, mut row_sum) = (&mut given[row * (2 * W + 4)..][..2 * W + 4], zero);
            for at in 0..2 * W + 1 {
                (kept[at], row_sum) = (entries[at].to_array(), row_sum.add(entries[at].sizes()));
            }
            let random = T::Real::rounded(systems.probe[row % systems.probe.len()]);
            let mut sides = [across::<T, I>(&systems.b, index), row_sum.times_real(random)];
            kept[2 * W + 1..].copy_from_slice(&[
                sides[0].to_array(),
                sides[1].to_array(),
                row_sum.to_array(),
            ]);

            for at in 0..W + usize::from(T::IS_COMPLEX) {
                let mirror = if at < W { mirrors[at][W - 1 - at] } else { entries[W] };
                let gap = entries[at].sub(mirror.conj()).sizes();
                asymmetry = asymmetry.max(gap.over(entries[at].sizes().add(least)));
            }
            for at in 0..W {
                mirrors[at] =
                    if at + 1 < W { mirrors[at + 1] } else { std::array::from_fn(|at| entries[W + 1 + at]) };
            }

            for at in 0..W {
                if row + at >= W {
                    let above = &factors[(row + at - W) * (W + 2)..][..W + 2];
                    for column in 0..W {
                        entries[at + 1 + column] = entries[at + 1 + column]
                            .minus_product::<false>(entries[at], Vector::load(&above[column]));
                    }
                    for side in 0..2 {
                        sides[side] =
                            sides[side].minus_product::<false>(entries[at], Vector::load(&above[W + side]));
                    }
                }
            }
            let negated = zero.sub(entries[W]);
            let minus_reciprocal = match T::IS_COMPLEX {
                true => negated.conj().over(zero.minus_product::<true>(negated, entries[W]).sizes()),
                false => VectorOf::<T, I, GROUP>::load(&[T::ONE; GROUP]).over(negated),
            };
            indefinite = indefinite.max(negated);
            for at in 0..W + 1 {
                lower[row * (W + 1) + at] = if at < W { entries[at] } else { minus_reciprocal }.to_array();
            }
            let stored = &mut factors[row * (W + 2)..][..W + 2];
            for at in 0..W + 2 {
                let value = if at < W { entries[W + 1 + at] } else { sides[at - W] };
                stored[at] = zero.minus_product::<false>(minus_reciprocal, value).to_array();
            }
        }

        let (mut known, mut response) = ([[zero; W]; 2], zero);
        for row in (0..n).rev() {
            let stored = &mut factors[row * (W + 2)..][..W + 2];
            for side in 0..2 {
                let mut sum = VectorOf::<T, I, GROUP>::load(&stored[W + side]);
                for at in (0..W).rev() {
                    sum = sum.minus_product::<false>(Vector::load(&stored[at]), known[side][at]);
                    known[side][at] = if at > 0 { known[side][at - 1] } else { sum };
                }
                stored[W + side] = sum.to_array();
            }
            response = response.max(known[1][0].sizes());
            for (lane, value) in known[0][0].to_array().into_iter().enumerate() {
                x.get_mut(lane * n + analysis.order[row] as usize).into_iter().for_each(|cell| *cell = value);
            }
        }

        let [ours, probes] = [
            backward_errors::<T, I, W>(given, factors, 0).by_lane(),
            backward_errors::<T, I, W>(given, factors, 1).by_lane(),
        ];
        if response.largest().wide() > systems.trusted_response {
            response = response.max(power_step::<T, I, W>(factors, lower, given).over(response));
        }
        let results = [response.to_array(), indefinite.to_array(), asymmetry.to_array()];
        std::array::from_fn(|lane| {
            let [response, indefinite, asymmetry] = results.map(|result| result[lane].re().wide());
            let (error, probe_error) = (ours[lane], probes[lane]);
            Measures { error, probe_error, response, has_positive_pivots: indefinite < 0.0, asymmetry }
        })
    }
}

/// Solves the transposed system for the conjugate of the probe's solution, which it overwrites. Returns the
/// largest size of an unknown times the sum of its row. The arrays are the parts of [`Solve::room`].
#[inline(always)]
fn power_step<T: Scalar, I: InstructionSet, const W: usize>(
    factors: &mut [[T; GROUP]],
    lower: &[[T; GROUP]],
    given: &[[T; GROUP]],
) -> VectorOf<T, I, GROUP> {
    let (n, zero) = (lower.len() / (W + 1), VectorOf::<T, I, GROUP>::zero());
    let unknown = |row: usize| row * (W + 2) + W + 1;
    for row in 0..n {
        let mut sum = VectorOf::<T, I, GROUP>::load(&factors[unknown(row)]).conj();
        for above in row.saturating_sub(W)..row {
            let entry = Vector::load(&factors[above * (W + 2) + row - above - 1]);
            sum = sum.minus_product::<false>(entry, Vector::load(&factors[unknown(above)]));
        }
        factors[unknown(row)] = sum.to_array();
    }
    let mut largest = zero;
    for row in (0..n).rev() {
        let mut sum = VectorOf::<T, I, GROUP>::load(&factors[unknown(row)]);
        for below in (row + 1..n.min(row + W + 1)).rev() {
            let entry = Vector::load(&lower[below * (W + 1) + W + row - below]);
            sum = sum.minus_product::<false>(entry, Vector::load(&factors[unknown(below)]));
        }
        sum = zero.minus_product::<false>(Vector::load(&lower[row * (W + 1) + W]), sum);
        factors[unknown(row)] = sum.to_array();
        let row_sum = Vector::load(&given[row * (2 * W + 4) + 2 * W + 3]);
        largest = largest.max(sum.sizes().halves_of_product(row_sum)[0]);
    }
    largest
}

/// Puts the solutions for one of the two right-hand sides into their equations. The arrays are the parts
/// of [`Solve::room`].
#[inline(always)]
fn backward_errors<T: Scalar, I: InstructionSet, const W: usize>(
    given: &[[T; GROUP]],
    solved: &[[T; GROUP]],
    side: usize,
) -> BackwardErrors<T, I, GROUP> {
    let mut errors = BackwardErrors::new();
    for row in 0..solved.len() / (W + 2) {
        let given = &given[row * (2 * W + 4)..][..2 * W + 4];
        let b = Vector::load(&given[2 * W + 1 + side]);
        let mut equations = Equations::<T, I, GROUP>::of(b);
        for at in 0..2 * W + 1 {
            if let Some(unknowns) =
                (row + at).checked_sub(W).and_then(|at| solved.get(at * (W + 2) + W + side))
            {
                equations.subtract(Vector::load(&given[at]), Vector::load(unknowns));
            }
        }
        errors.take(equations, Vector::load(&given[2 * W + 3]));
    }
    errors
}
