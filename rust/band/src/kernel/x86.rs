//! The registers of AVX2 with FMA, and of AVX-512.

use std::arch::x86_64::*;

use super::register::register;
use super::{InstructionSet, Job, Pair, Register};

#[target_feature(enable = "avx2,fma")]
pub(super) fn run_with_avx2<J: Job>(job: J) -> J::Output {
    job.run::<Avx2>()
}

#[target_feature(enable = "avx2,fma,avx512f,avx512vl")]
pub(super) fn run_with_avx512<J: Job>(job: J) -> J::Output {
    job.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx2;

impl InstructionSet for Avx2 {
    const IS_FUSED: bool = true;
    const REGISTERS: usize = 16;

    type F32x4 = F32x4;
    type F32x8 = F32x8;
    type F32x16 = Pair<F32x8>;
    type F64x4 = F64x4;
    type F64x8 = Pair<F64x4>;
}

#[derive(Clone, Copy)]
struct Avx512;

impl InstructionSet for Avx512 {
    const IS_FUSED: bool = true;
    const REGISTERS: usize = 32;

    type F32x4 = F32x4;
    type F32x8 = F32x8;
    type F32x16 = F32x16;
    type F64x4 = F64x4;
    type F64x8 = F64x8;
}

register! {
    F32x4(__m128) = [f32; 4];
    splat(value) => _mm_set1_ps(value);
    equal_lanes(a, b) => _mm_movemask_ps(_mm_cmpeq_ps(a, b));
    sums(all) => _mm_hadd_ps(_mm_hadd_ps(all[0].0, all[1].0), _mm_hadd_ps(all[2].0, all[3].0));
    transpose::<UNIT>(rows) => {
        if UNIT == 1 {
            let [a, b, c, d] = [rows[0], rows[1], rows[2], rows[3]];
            rows.copy_from_slice(&[_mm_unpacklo_ps(a, b), _mm_unpacklo_ps(c, d), _mm_unpackhi_ps(a, b), _mm_unpackhi_ps(c, d)]);
        }
        for at in 0..2 / UNIT {
            let [a, b] = [rows[2 * at], rows[2 * at + 1]];
            [rows[2 * at], rows[2 * at + 1]] = [_mm_movelh_ps(a, b), _mm_movehl_ps(b, a)];
        }
    };
    add(a, b) => _mm_add_ps(a, b);
    sub(a, b) => _mm_sub_ps(a, b);
    mul(a, b) => _mm_mul_ps(a, b);
    div(a, b) => _mm_div_ps(a, b);
    minus_product(own, a, b) => _mm_fnmadd_ps(a, b, own);
    abs(a) => _mm_andnot_ps(_mm_set1_ps(-0.0), a);
    max(a, b) => _mm_max_ps(a, b);
    swap_pairs(a) => _mm_permute_ps::<0b1011_0001>(a);
    if_below(a, limit, then, otherwise) => _mm_blendv_ps(otherwise, then, _mm_cmplt_ps(a, limit));
}

register! {
    F32x8(__m256) = [f32; 8];
    splat(value) => _mm256_set1_ps(value);
    equal_lanes(a, b) => _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_EQ_OQ>(a, b));
    sums(all) => {
        // Horizontal additions stay within each half of a register, so the halves are added last.
        let first = _mm256_hadd_ps(_mm256_hadd_ps(all[0].0, all[1].0), _mm256_hadd_ps(all[2].0, all[3].0));
        let second = _mm256_hadd_ps(_mm256_hadd_ps(all[4].0, all[5].0), _mm256_hadd_ps(all[6].0, all[7].0));
        _mm256_add_ps(_mm256_blend_ps::<0xf0>(first, second), _mm256_permute2f128_ps::<0x21>(first, second))
    };
    transpose::<UNIT>(rows) => {
        // Each two rows are first zipped into pairs of numbers, which then move as doubles do.
        let mut pairs = [[F64x4(_mm256_setzero_pd()); 4]; 2];
        for at in 0..4 {
            let [a, b] = [rows[2 / UNIT * at], rows[2 / UNIT * at + 2 - UNIT]];
            pairs[0][at].0 = _mm256_castps_pd(if UNIT == 1 { _mm256_unpacklo_ps(a, b) } else { a });
            pairs[1][at].0 = _mm256_castps_pd(_mm256_unpackhi_ps(a, b));
        }
        for part in 0..2 / UNIT {
            F64x4::transpose::<1>(&mut pairs[part]);
            for at in 0..4 {
                let row = if UNIT == 1 { at / 2 * 4 + 2 * part + at % 2 } else { at };
                rows[row] = _mm256_castpd_ps(pairs[part][at].0);
            }
        }
    };
    add(a, b) => _mm256_add_ps(a, b);
    sub(a, b) => _mm256_sub_ps(a, b);
    mul(a, b) => _mm256_mul_ps(a, b);
    div(a, b) => _mm256_div_ps(a, b);
    minus_product(own, a, b) => _mm256_fnmadd_ps(a, b, own);
    abs(a) => _mm256_andnot_ps(_mm256_set1_ps(-0.0), a);
    max(a, b) => _mm256_max_ps(a, b);
    swap_pairs(a) => _mm256_permute_ps::<0b1011_0001>(a);
    if_below(a, limit, then, otherwise) =>
        _mm256_blendv_ps(otherwise, then, _mm256_cmp_ps::<_CMP_LT_OQ>(a, limit));
}

register! {
    F64x4(__m256d) = [f64; 4];
    splat(value) => _mm256_set1_pd(value);
    equal_lanes(a, b) => _mm256_movemask_pd(_mm256_cmp_pd::<_CMP_EQ_OQ>(a, b));
    sums(all) => {
        let (first, second) = (_mm256_hadd_pd(all[0].0, all[1].0), _mm256_hadd_pd(all[2].0, all[3].0));
        _mm256_add_pd(_mm256_blend_pd::<0xc>(first, second), _mm256_permute2f128_pd::<0x21>(first, second))
    };
    transpose::<UNIT>(rows) => {
        if UNIT == 1 {
            let [a, b, c, d] = [rows[0], rows[1], rows[2], rows[3]];
            [rows[0], rows[1]] = [_mm256_unpacklo_pd(a, b), _mm256_unpackhi_pd(a, b)];
            [rows[2], rows[3]] = [_mm256_unpacklo_pd(c, d), _mm256_unpackhi_pd(c, d)];
        }
        for at in 0..2 / UNIT {
            let [a, b] = [rows[at], rows[at + 2 / UNIT]];
            [rows[at], rows[at + 2 / UNIT]] = [_mm256_permute2f128_pd::<0x20>(a, b), _mm256_permute2f128_pd::<0x31>(a, b)];
        }
    };
    add(a, b) => _mm256_add_pd(a, b);
    sub(a, b) => _mm256_sub_pd(a, b);
    mul(a, b) => _mm256_mul_pd(a, b);
    div(a, b) => _mm256_div_pd(a, b);
    minus_product(own, a, b) => _mm256_fnmadd_pd(a, b, own);
    abs(a) => _mm256_andnot_pd(_mm256_set1_pd(-0.0), a);
    max(a, b) => _mm256_max_pd(a, b);
    swap_pairs(a) => _mm256_permute_pd::<0b0101>(a);
    if_below(a, limit, then, otherwise) =>
        _mm256_blendv_pd(otherwise, then, _mm256_cmp_pd::<_CMP_LT_OQ>(a, limit));
}

register! {
    F32x16(__m512) = [f32; 16];
    splat(value) => _mm512_set1_ps(value);
    equal_lanes(a, b) => _mm512_cmp_ps_mask::<_CMP_EQ_OQ>(a, b);
    sums(all) => sums_by_halves::<Self, F32x8>(all).0;
    transpose::<UNIT>(rows) => Pair::<F32x8>::transpose::<UNIT>(std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), rows.len()));
    add(a, b) => _mm512_add_ps(a, b);
    sub(a, b) => _mm512_sub_ps(a, b);
    mul(a, b) => _mm512_mul_ps(a, b);
    div(a, b) => _mm512_div_ps(a, b);
    minus_product(own, a, b) => _mm512_fnmadd_ps(a, b, own);
    abs(a) => _mm512_abs_ps(a);
    max(a, b) => _mm512_max_ps(a, b);
    swap_pairs(a) => _mm512_permute_ps::<0b1011_0001>(a);
    if_below(a, limit, then, otherwise) =>
        _mm512_mask_blend_ps(_mm512_cmp_ps_mask::<_CMP_LT_OQ>(a, limit), otherwise, then);
}

register! {
    F64x8(__m512d) = [f64; 8];
    splat(value) => _mm512_set1_pd(value);
    equal_lanes(a, b) => _mm512_cmp_pd_mask::<_CMP_EQ_OQ>(a, b);
    sums(all) => sums_by_halves::<Self, F64x4>(all).0;
    transpose::<UNIT>(rows) => Pair::<F64x4>::transpose::<UNIT>(std::slice::from_raw_parts_mut(rows.as_mut_ptr().cast(), rows.len()));
    add(a, b) => _mm512_add_pd(a, b);
    sub(a, b) => _mm512_sub_pd(a, b);
    mul(a, b) => _mm512_mul_pd(a, b);
    div(a, b) => _mm512_div_pd(a, b);
    minus_product(own, a, b) => _mm512_fnmadd_pd(a, b, own);
    abs(a) => _mm512_abs_pd(a);
    max(a, b) => _mm512_max_pd(a, b);
    swap_pairs(a) => _mm512_permute_pd::<0b0101_0101>(a);
    if_below(a, limit, then, otherwise) =>
        _mm512_mask_blend_pd(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(a, limit), otherwise, then);
}

/// [`Register::sums`] for AVX-512. It treats each register as a pair of AVX2 registers, so that it adds
/// in the same order as AVX2 does and both round alike.
///
/// # Safety
///
/// `Wide` must hold twice as many numbers as `Half`, of the same type, and be at least as strictly aligned.
#[inline(always)]
unsafe fn sums_by_halves<Wide: Register, Half: Register>(registers: &[Wide]) -> Wide {
    // SAFETY: by the caller's promise, `Wide` and `Pair<Half>` consist of the same numbers in the same
    // order, and a pointer to `Wide` is aligned well enough for a pair.
    unsafe {
        let pairs = std::slice::from_raw_parts(registers.as_ptr().cast::<Pair<Half>>(), registers.len());
        std::mem::transmute_copy(&Pair::sums(pairs))
    }
}
