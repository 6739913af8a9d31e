//! The AVX2 and AVX-512 vectors.
//!
//! Both types are private, and reach a task only through the two functions that enable their
//! instructions. That is why each intrinsic below is safe to call.

use std::arch::x86_64::*;

use super::{Task, Vector};
use crate::columns::LANES;

#[target_feature(enable = "avx2,fma,popcnt")]
pub(super) fn run_avx2<T: Task>(task: T) -> T::Output {
    task.run::<Avx2>()
}

#[target_feature(enable = "avx512f,popcnt")]
pub(super) fn run_avx512<T: Task>(task: T) -> T::Output {
    task.run::<Avx512>()
}

macro_rules! intrinsic {
    ($call:expr) => {
        // SAFETY: the processor has the instruction; see the top of the file.
        unsafe { $call }
    };
}

#[derive(Clone, Copy)]
struct Avx2([__m256d; 2]);

macro_rules! avx2 {
    ($operation:ident, $a:expr, $b:expr) => {
        Avx2(intrinsic!([$operation($a.0[0], $b.0[0]), $operation($a.0[1], $b.0[1])]))
    };
}
operators!(Avx2, avx2, _mm256_add_pd, _mm256_sub_pd, _mm256_mul_pd);

/// All bits set in the lanes where `a` is less than `b`, and none in the rest.
#[inline]
#[target_feature(enable = "avx")]
fn less_than(a: __m256d, b: __m256d) -> __m256d {
    _mm256_cmp_pd::<_CMP_LT_OQ>(a, b)
}

impl Avx2 {
    #[inline(always)]
    fn compare<const TEST: i32>(self, other: Self) -> u8 {
        let low = intrinsic!(_mm256_movemask_pd(_mm256_cmp_pd::<TEST>(self.0[0], other.0[0])));
        let high = intrinsic!(_mm256_movemask_pd(_mm256_cmp_pd::<TEST>(self.0[1], other.0[1])));
        (low | high << 4) as u8
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Avx2([intrinsic!(_mm256_set1_pd(x)); 2])
    }
    #[inline(always)]
    fn load(lanes: &[f64; LANES]) -> Self {
        Avx2(bytemuck::must_cast(*lanes))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        bytemuck::must_cast(self.0)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        let sign = Avx2::splat(-0.0);
        avx2!(_mm256_andnot_pd, sign, self)
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        avx2!(_mm256_min_pd, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        avx2!(_mm256_max_pd, self, other)
    }
    #[inline(always)]
    fn rough_mul_add(self, Avx2(factor): Self, Avx2(term): Self) -> Self {
        let low = intrinsic!(_mm256_fmadd_pd(self.0[0], factor[0], term[0]));
        Avx2([low, intrinsic!(_mm256_fmadd_pd(self.0[1], factor[1], term[1]))])
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        self.compare::<_CMP_LT_OQ>(other)
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        self.compare::<_CMP_LE_OQ>(other)
    }
    #[inline(always)]
    fn if_lt(self, other: Self, Avx2(then): Self, Avx2(otherwise): Self) -> Self {
        let Avx2(is_less) = avx2!(less_than, self, other);
        let low = intrinsic!(_mm256_blendv_pd(otherwise[0], then[0], is_less[0]));
        Avx2([low, intrinsic!(_mm256_blendv_pd(otherwise[1], then[1], is_less[1]))])
    }
    #[inline(always)]
    fn count_lt(self, a: Self, b: Self) -> Self {
        let is_less = avx2!(less_than, a, b);
        let one = Avx2::splat(1.0);
        self + avx2!(_mm256_and_pd, is_less, one)
    }
}

#[derive(Clone, Copy)]
struct Avx512(__m512d);

macro_rules! avx512 {
    ($operation:ident, $a:expr, $b:expr) => {
        Avx512(intrinsic!($operation($a.0, $b.0)))
    };
}
operators!(Avx512, avx512, _mm512_add_pd, _mm512_sub_pd, _mm512_mul_pd);

impl Vector for Avx512 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Avx512(intrinsic!(_mm512_set1_pd(x)))
    }
    #[inline(always)]
    fn load(lanes: &[f64; LANES]) -> Self {
        Avx512(bytemuck::must_cast(*lanes))
    }
    #[inline(always)]
    fn to_array(self) -> [f64; LANES] {
        bytemuck::must_cast(self.0)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Avx512(intrinsic!(_mm512_abs_pd(self.0)))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        avx512!(_mm512_min_pd, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        avx512!(_mm512_max_pd, self, other)
    }
    #[inline(always)]
    fn rough_mul_add(self, factor: Self, term: Self) -> Self {
        Avx512(intrinsic!(_mm512_fmadd_pd(self.0, factor.0, term.0)))
    }
    #[inline(always)]
    fn lt(self, other: Self) -> u8 {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LT_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn le(self, other: Self) -> u8 {
        intrinsic!(_mm512_cmp_pd_mask::<_CMP_LE_OQ>(self.0, other.0))
    }
    #[inline(always)]
    fn if_lt(self, other: Self, then: Self, otherwise: Self) -> Self {
        let is_less = self.lt(other);
        Avx512(intrinsic!(_mm512_mask_blend_pd(is_less, otherwise.0, then.0)))
    }
    #[inline(always)]
    fn count_lt(self, a: Self, b: Self) -> Self {
        a.if_lt(b, self + Avx512::splat(1.0), self)
    }
}
