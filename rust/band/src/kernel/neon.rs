//! The registers of NEON, which every 64-bit ARM processor has.

use std::arch::aarch64::*;

use super::register::register;
use super::{InstructionSet, Job, Pair, Register};

#[inline(never)]
pub(super) fn run<J: Job>(job: J) -> J::Output {
    job.run::<Neon>()
}

#[derive(Clone, Copy)]
struct Neon;

impl InstructionSet for Neon {
    const IS_FUSED: bool = true;
    const REGISTERS: usize = 32;

    type F32x4 = F32x4;
    type F32x8 = Pair<F32x4>;
    type F32x16 = Pair<Self::F32x8>;
    type F64x4 = Pair<F64x2>;
    type F64x8 = Pair<Self::F64x4>;
}

register! {
    F32x4(float32x4_t) = [f32; 4];
    splat(value) => vdupq_n_f32(value);
    equal_lanes(a, b) => vaddvq_u32(vandq_u32(vceqq_f32(a, b), vld1q_u32([1, 2, 4, 8].as_ptr())));
    sums(all) => vpaddq_f32(vpaddq_f32(all[0].0, all[1].0), vpaddq_f32(all[2].0, all[3].0));
    transpose::<UNIT>(rows) => {
        for at in 0..if UNIT == 1 { 2 } else { 0 } {
            let [a, b] = [rows[2 * at], rows[2 * at + 1]];
            [rows[2 * at], rows[2 * at + 1]] = [vtrn1q_f32(a, b), vtrn2q_f32(a, b)];
        }
        for at in 0..2 / UNIT {
            let [a, b] = [vreinterpretq_f64_f32(rows[at]), vreinterpretq_f64_f32(rows[at + 2 / UNIT])];
            rows[at] = vreinterpretq_f32_f64(vtrn1q_f64(a, b));
            rows[at + 2 / UNIT] = vreinterpretq_f32_f64(vtrn2q_f64(a, b));
        }
    };
    add(a, b) => vaddq_f32(a, b);
    sub(a, b) => vsubq_f32(a, b);
    mul(a, b) => vmulq_f32(a, b);
    div(a, b) => vdivq_f32(a, b);
    minus_product(own, a, b) => vfmsq_f32(own, a, b);
    abs(a) => vabsq_f32(a);
    max(a, b) => vmaxq_f32(a, b);
    swap_pairs(a) => vrev64q_f32(a);
    if_below(a, limit, then, otherwise) => vbslq_f32(vcltq_f32(a, limit), then, otherwise);
}

register! {
    F64x2(float64x2_t) = [f64; 2];
    splat(value) => vdupq_n_f64(value);
    equal_lanes(a, b) => vaddvq_u64(vandq_u64(vceqq_f64(a, b), vld1q_u64([1, 2].as_ptr())));
    sums(all) => vpaddq_f64(all[0].0, all[1].0);
    transpose::<UNIT>(rows) => if UNIT == 1 {
        [rows[0], rows[1]] = [vtrn1q_f64(rows[0], rows[1]), vtrn2q_f64(rows[0], rows[1])];
    };
    add(a, b) => vaddq_f64(a, b);
    sub(a, b) => vsubq_f64(a, b);
    mul(a, b) => vmulq_f64(a, b);
    div(a, b) => vdivq_f64(a, b);
    minus_product(own, a, b) => vfmsq_f64(own, a, b);
    abs(a) => vabsq_f64(a);
    max(a, b) => vmaxq_f64(a, b);
    swap_pairs(a) => vextq_f64::<1>(a, a);
    if_below(a, limit, then, otherwise) => vbslq_f64(vcltq_f64(a, limit), then, otherwise);
}
