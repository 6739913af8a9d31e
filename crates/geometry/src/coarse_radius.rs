//! An upper bound on a squared radius, in two bytes.

use bytemuck::{Pod, Zeroable};

/// The bits of an `f64` that are dropped. The sign is dropped too, since no radius is negative.
const DROPPED_BITS: u32 = 47;

/// A squared radius, rounded up to the exponent and the first five bits of the fraction of an `f64`.
///
/// It covers the whole range of an `f64`, infinity included, and overstates a radius by at most 1.6 %.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub struct CoarseRadius(u16);

impl CoarseRadius {
    /// The least bound that is not below `squared_radius`, which is at least 0.
    #[inline]
    pub fn above(squared_radius: f64) -> CoarseRadius {
        // The bits of numbers that are not negative sort as the numbers do.
        CoarseRadius(squared_radius.abs().to_bits().div_ceil(1 << DROPPED_BITS) as u16)
    }

    /// The bound as a squared distance.
    #[inline(always)]
    pub fn to_f64(self) -> f64 {
        f64::from_bits(u64::from(self.0) << DROPPED_BITS)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_close_and_never_too_low() {
        for x in [0.0, 5e-324, 1e-300, 0.3, 1.0, 1.0 + f64::EPSILON, 2.6e302, f64::INFINITY] {
            let bound = CoarseRadius::above(x).to_f64();
            assert!(x <= bound && bound <= x * (33.0 / 32.0) + f64::MIN_POSITIVE, "{x}");
            assert_eq!(CoarseRadius::above(bound).to_f64(), bound);
        }
        assert_eq!(CoarseRadius::above(0.0).to_f64(), 0.0);
        assert_eq!(CoarseRadius::above(f64::MAX).to_f64(), f64::INFINITY);
    }
}
