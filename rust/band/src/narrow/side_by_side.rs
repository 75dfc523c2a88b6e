//! Several narrow systems with one pattern, each in a lane of its own.
//!
//! One system cannot use vectors, since each row waits for the one before, but eight can. All lanes
//! must take the same steps, so this is LU without exchanges. It vouches for a lane only where theory
//! does: its diagonal is dominant, or it is Hermitian and all its pivots are positive.

use super::with_width;
use crate::factors::GROUP;
use crate::kernel::{InstructionSet, Isa, Job, Vector, VectorOf};
use crate::scalar::{Real, Scalar};

const WIDEST: usize = 4;
/// Mirrored entries may be this many roundings apart.
const ROUNDINGS: f64 = 8.0;
/// A diagonal entry must exceed the rest of its row by this share.
const CLEAR_DOMINANCE: f64 = 1e-5;

pub struct SideBySide {
    width: usize,
    /// The user's row at each position.
    order: Vec<u32>,
    /// For each position, where the values of its `2 width + 1` places stand. A zero stands nowhere.
    sources: Vec<u32>,
}

/// Each array is in the user's numbering.
pub struct Systems<'a, T> {
    pub values: [&'a [T]; GROUP],
    /// Each is empty, one number, or one for each row.
    pub shifts: [&'a [T]; GROUP],
    pub b: [&'a [T]; GROUP],
    /// Random numbers. Times the diagonal they are a second load, whose solution tests the condition.
    pub probe: &'a [f64],
    /// The sum of the squares in that solution from which a system is suspect.
    pub most_response: f64,
    /// Likewise, the ratio of a diagonal entry to its pivot.
    pub most_shrinkage: f64,
    pub must_be_definite: bool,
}

impl SideBySide {
    /// `source` gives where the value in two of the user's indices stands, or `u32::MAX`. `None` if
    /// the band is too wide.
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

    /// Writes a row of `x` for each of the first systems, and returns the lanes that can be trusted.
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
        // The real part of each of the first three stays negative in a lane while its property holds.
        let [mut undominated, mut indefinite, mut unsymmetric, mut extreme, mut shrinkage] = [lowest; 5];
        // The last rows' entries above the diagonal, as they were given.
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
