//! Solves eight narrow systems with one pattern at once, each in one lane of the vectors.
//!
//! One system cannot use vectors, since each row waits for the one before, but eight can. All lanes must
//! take the same steps, so this is LU without row exchanges. The forward substitution runs along with the
//! elimination, so L is never stored.
//!
//! Without exchanges, elimination is known to be stable only if the diagonal is dominant, or if the
//! matrix is Hermitian and all its pivots are positive. Both are tested for each lane on the way. A
//! matrix that is not dominant must also show no sign of being nearly singular. The caller solves the
//! lanes that fail again, one by one.

use super::with_width;
use crate::factors::GROUP;
use crate::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

const WIDEST: usize = 4;
/// A matrix counts as Hermitian if each entry differs from the conjugate of its transposed entry by at
/// most this many epsilons, relative to its size.
const ROUNDINGS: f64 = 8.0;
/// A diagonal entry counts as dominant only if it exceeds the sum of the rest of its row by this fraction.
const CLEAR_DOMINANCE: f64 = 1e-5;

/// The plan for a pattern, which all its systems share.
pub struct SideBySide {
    width: usize,
    /// The user's row at each position.
    order: Vec<u32>,
    /// For each row in the band's order, the indices of its `2 * width + 1` entries among a system's
    /// values. `u32::MAX` marks an entry that is not stored, and so is zero.
    sources: Vec<u32>,
}

/// Eight systems, one for each lane. Their arrays are in the user's numbering.
pub struct Systems<'a, T> {
    pub values: [&'a [T]; GROUP],
    /// What is added to each system's diagonal: nothing, one number for all rows, or one for each row.
    pub shifts: [&'a [T]; GROUP],
    pub b: [&'a [T]; GROUP],
    /// Random numbers, repeated as needed. Multiplied by the diagonal they make a second right-hand side,
    /// whose solution is large if the matrix is nearly singular.
    pub probe: &'a [f64],
    /// A system is suspected of being nearly singular if the sum of the squares of that solution reaches
    /// this.
    pub most_response: f64,
    /// It is also suspected if some diagonal entry is at least this many times as large as its pivot.
    pub most_shrinkage: f64,
    /// If set, only Hermitian systems with positive pivots are trusted, and dominance is not enough.
    pub must_be_definite: bool,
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

    /// Writes the solutions to `x` one after another, as many as it has room for, and returns which lanes
    /// can be trusted. `room` is scratch memory that the caller keeps between calls.
    pub fn solve<T: Scalar>(
        &self,
        systems: &Systems<T>,
        x: &mut [T],
        room: &mut Vec<[T; GROUP]>,
        isa: Isa,
    ) -> [bool; GROUP] {
        room.resize(self.order.len() * (self.width + 2), [T::ZERO; GROUP]);
        with_width!(self.width, W in [1, 2, 3, 4] => isa.run(Solve::<T, W> { plan: self, systems, x, room }))
    }
}

struct Solve<'a, T, const W: usize> {
    plan: &'a SideBySide,
    systems: &'a Systems<'a, T>,
    x: &'a mut [T],
    /// For each row, its entries of U and then both right-hand sides, all divided by its pivot.
    room: &'a mut [[T; GROUP]],
}

/// Gathers element `at` of each system's array into one vector. An index past the end gives zeros, which
/// serves for entries that are not stored and for empty shifts.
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

impl<T: Scalar, const W: usize> Job for Solve<'_, T, W> {
    type Output = [bool; GROUP];

    #[inline(always)]
    fn run<I: InstructionSet>(self) -> [bool; GROUP] {
        let Self { plan, systems, x, room } = self;
        let (n, zero, real) = (plan.order.len(), VectorOf::<T, I, GROUP>::zero(), T::Real::rounded);
        let lowest = zero.sub(Vector::load(&[T::new(real(1e30), real(1e30)); GROUP]));
        // These are running maxima over the rows, one for each lane. The real part of `undominated` stays
        // negative while the diagonal dominates, and that of `indefinite` while the pivots are positive. That
        // of `unsymmetric` stays at most zero while the matrix is Hermitian. `extreme` follows the sizes of
        // the pivots and their reciprocals, and `shrinkage` the ratio of a diagonal entry to its pivot.
        let [mut undominated, mut indefinite, mut unsymmetric, mut extreme, mut shrinkage] = [lowest; 5];
        // The original entries right of the diagonal in the last `W` rows, for the test of symmetry.
        let mut mirrors = [[zero; W]; W];
        for row in 0..n {
            let (index, mut entries) = (plan.order[row] as usize, [zero; 2 * WIDEST + 1]);
            let sources = &plan.sources[row * (2 * W + 1)..][..2 * W + 1];
            let mut rest = zero;
            for at in 0..2 * W + 1 {
                entries[at] = across::<T, I>(&systems.values, sources[at] as usize);
                rest = if at == W { rest } else { rest.add(entries[at].sizes()) };
            }
            entries[W] = entries[W]
                .add(across::<T, I>(&systems.shifts, if systems.shifts[0].len() == 1 { 0 } else { index }));
            // The size of a complex number can be √2 times its modulus, so the diagonal's is discounted
            // by that much.
            let share = (1.0 - CLEAR_DOMINANCE) * if T::IS_COMPLEX { 0.7 } else { 1.0 };
            undominated = undominated.max(rest.sub(entries[W].sizes().times_real(real(share))));
            for at in 0..W + 1 {
                let mirror = if at < W { mirrors[at][W - 1 - at] } else { entries[W] };
                let allowed = entries[at].sizes().times_real(real(ROUNDINGS * T::EPSILON));
                unsymmetric = unsymmetric.max(entries[at].sub(mirror.conj()).sizes().sub(allowed));
            }
            for at in 0..W {
                mirrors[at] =
                    if at + 1 < W { mirrors[at + 1] } else { std::array::from_fn(|at| entries[W + 1 + at]) };
            }

            let diagonal = entries[W];
            let load = diagonal.times_real(real(systems.probe[row % systems.probe.len()]));
            let mut sides = [across::<T, I>(&systems.b, index), load];
            for at in 0..W {
                if row + at >= W {
                    let above = &room[(row + at - W) * (W + 2)..][..W + 2];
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
            (indefinite, extreme) =
                (indefinite.max(negated), extreme.max(negated.sizes().add(minus_reciprocal.sizes())));
            shrinkage = shrinkage.max(zero.minus_product::<false>(minus_reciprocal, diagonal).sizes());
            let stored = &mut room[row * (W + 2)..][..W + 2];
            for at in 0..W + 2 {
                let value = if at < W { entries[W + 1 + at] } else { sides[at - W] };
                stored[at] = zero.minus_product::<false>(minus_reciprocal, value).to_array();
            }
        }

        // Back substitution, for both right-hand sides. `response` is minus the sum of the squares of the
        // probe's solution. `poison` sums each unknown times zero, so it becomes NaN if one is not finite.
        let (mut known, mut response, mut poison) = ([[zero; W]; 2], zero, zero);
        for row in (0..n).rev() {
            let stored = &room[row * (W + 2)..][..W + 2];
            for side in 0..2 {
                let mut sum = VectorOf::<T, I, GROUP>::load(&stored[W + side]);
                for at in (0..W).rev() {
                    sum = sum.minus_product::<false>(Vector::load(&stored[at]), known[side][at]);
                    known[side][at] = if at > 0 { known[side][at - 1] } else { sum };
                }
            }
            response = response.minus_product::<true>(known[1][0], known[1][0]);
            poison = poison.add(known[0][0].times_real(T::Real::ZERO));
            for (lane, value) in known[0][0].to_array().into_iter().enumerate() {
                x.get_mut(lane * n + plan.order[row] as usize).into_iter().for_each(|cell| *cell = value);
            }
        }

        let results =
            [undominated.to_array(), indefinite.to_array(), unsymmetric.to_array(), extreme.to_array()];
        let (response, shrinkage, poison) = (response.to_array(), shrinkage.to_array(), poison.to_array());
        std::array::from_fn(|lane| {
            let [undominated, indefinite, unsymmetric, extreme] =
                results.map(|result| result[lane].re().wide());
            let is_stable =
                (indefinite < 0.0 && unsymmetric <= 0.0) || (undominated < 0.0 && !systems.must_be_definite);
            let is_regular = undominated < 0.0
                || (response[lane].size() < systems.most_response
                    && shrinkage[lane].re().wide() < systems.most_shrinkage);
            is_stable && is_regular && extreme < 0.1 / T::TINY && poison[lane] == T::ZERO
        })
    }
}
