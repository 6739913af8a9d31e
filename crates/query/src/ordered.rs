//! Floats as integers in the same order, which sort faster and can be bisected.

/// An integer that sorts as the number does. A negative number has all its bits flipped, and any
/// other only its sign.
#[inline]
pub fn ordered_bits(x: f64) -> u64 {
    let bits = x.to_bits();
    bits ^ ((bits as i64 >> 63) as u64 | 1 << 63)
}

/// The number that [`ordered_bits`] made this integer from.
#[inline]
pub fn from_ordered_bits(bits: u64) -> f64 {
    f64::from_bits(bits ^ ((!bits as i64 >> 63) as u64 | 1 << 63))
}
