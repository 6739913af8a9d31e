//! Coastlines and borders, from Natural Earth at 1:50 million, which is in the public domain.
//!
//! `tools/make_basemap.py` writes the data. It is a list of signed varints. Each line has its kind, its number
//! of points, and for each point the steps east and north from the one before, in hundredths of a degree.

const DATA: &[u8] = include_bytes!("basemap.bin");
const STEPS_PER_DEGREE: f64 = 100.0;
/// The kind of a line that is a coast. Any other is a border.
const COAST: i32 = 0;

/// The line that credits the data.
pub const CREDIT: &str = "Made with Natural Earth";

/// In a view of fewer degrees of latitude, the lines would be visibly in the wrong place.
pub const MIN_DEGREES: f64 = 1.0;

/// A line on the map. It never jumps at the date line, so its longitudes may go past ±180.
pub struct Line {
    /// Whether this is a closed ring around land or a sea, and not a border between countries.
    pub is_coast: bool,
    /// Longitudes and latitudes.
    pub points: Vec<[f64; 2]>,
}

/// Decodes all lines.
pub fn lines() -> impl Iterator<Item = Line> {
    let is_last_byte = |byte: &u8| byte & 0x80 == 0;
    let mut numbers = DATA.split_inclusive(is_last_byte).map(signed_varint);
    std::iter::from_fn(move || {
        let is_coast = numbers.next()? == COAST;
        let point_count = numbers.next()?;
        let mut points = Vec::new();
        let mut at = [0, 0];
        for _ in 0..point_count {
            at = [at[0] + numbers.next()?, at[1] + numbers.next()?];
            points.push(at.map(|steps| f64::from(steps) / STEPS_PER_DEGREE));
        }
        Some(Line { is_coast, points })
    })
}

/// Decodes a number that has seven bits in each byte, the lowest first. Its lowest bit is the sign,
/// as in the zigzag encoding of Protocol Buffers.
fn signed_varint(bytes: &[u8]) -> i32 {
    let zigzag = bytes.iter().rev().fold(0, |number, byte| number << 7 | i32::from(byte & 0x7f));
    (zigzag >> 1) ^ -(zigzag & 1)
}
