//! Registers in plain Rust, for processors that have none of the other instruction sets.
//!
//! Their methods need no features of the processor, so they are only marked `#[inline]`. Each is then
//! simplified once before it is inlined, which halves the time that the compiler spends on the portable
//! kernels.

use super::{InstructionSet, Job, Pair, Register};
use crate::scalar::Real;

#[inline(never)]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Portable>()
}

#[derive(Clone, Copy)]
struct Portable;

impl InstructionSet for Portable {
    const IS_FUSED: bool = false;
    const REGISTERS: usize = 16;

    type F32x4 = Plain<f32, 4>;
    type F32x8 = Pair<Self::F32x4>;
    type F32x16 = Pair<Self::F32x8>;
    type F64x4 = Pair<Plain<f64, 2>>;
    type F64x8 = Pair<Self::F64x4>;
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Plain<R, const N: usize>([R; N]);

macro_rules! lane_by_lane {
    ($name:ident($own:ident $(, $argument:ident)*) => $result:expr) => {
        #[inline]
        fn $name(mut self, $($argument: Self),*) -> Self {
            for lane in 0..N {
                let $own = self.0[lane];
                $(let $argument = $argument.0[lane];)*
                self.0[lane] = $result;
            }
            self
        }
    };
}

// SAFETY: the type is a transparent wrapper of an array of `N` numbers.
unsafe impl<R: Real, const N: usize> Register for Plain<R, N> {
    type Real = R;
    const LANES: usize = N;

    lane_by_lane!(add(own, other) => own + other);
    lane_by_lane!(sub(own, other) => own - other);
    lane_by_lane!(mul(own, other) => own * other);
    lane_by_lane!(div(own, other) => own / other);
    lane_by_lane!(minus_product(own, a, b) => own - a * b);
    lane_by_lane!(abs(own) => own.magnitude());
    lane_by_lane!(max(own, other) => if own > other { own } else { other });
    lane_by_lane!(if_below(own, limit, then, otherwise) => if own < limit { then } else { otherwise });

    #[inline]
    fn splat(value: R) -> Self {
        Self([value; N])
    }

    #[inline]
    fn swap_pairs(self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane ^ 1]))
    }

    #[inline]
    fn equal_lanes(self, other: Self) -> u32 {
        (0..N).fold(0, |bits, lane| bits | u32::from(self.0[lane] == other.0[lane]) << lane)
    }

    #[inline]
    fn transpose<const UNIT: usize>(rows: &mut [Self]) {
        for row in 0..N / UNIT {
            for lane in 0..row * UNIT {
                let (above, here) = rows.split_at_mut(row);
                std::mem::swap(&mut here[0].0[lane], &mut above[lane / UNIT].0[row * UNIT + lane % UNIT]);
            }
        }
    }

    #[inline]
    fn sums(registers: &[Self]) -> Self {
        Self(std::array::from_fn(|at| registers[at].0.into_iter().fold(R::ZERO, |sum, lane| sum + lane)))
    }
}
