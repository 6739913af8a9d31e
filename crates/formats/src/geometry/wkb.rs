//! Well-known binary: ISO's, and the extended form of PostGIS.
//!
//! The `wkb` crate reads the coordinates. The header is read here as well, since that crate does not
//! give the SRID, and takes the number of a curve for that of another kind.

use super::{Geometry, SHAPE_KINDS};

const POINT: u32 = 1;
/// The kinds from this number on are curves and surfaces, which the `wkb` crate cannot read.
const FIRST_CURVE: u32 = 8;
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
/// The length of a point in two dimensions. Shorter hexadecimal text is more likely a code.
const POINT_BYTES: usize = 21;

/// The geometry that `bytes` spell.
pub fn parse(bytes: &[u8]) -> Option<Geometry> {
    let word_at = |offset: usize| {
        let word = *bytes.get(offset..)?.first_chunk()?;
        match bytes[0] {
            0 => Some(u32::from_be_bytes(word)),
            1 => Some(u32::from_le_bytes(word)),
            _ => None,
        }
    };
    let code = word_at(1)?;
    let srid = if code & HAS_SRID == 0 { None } else { Some(word_at(5)?) };
    // ISO adds 1,000 for Z, 2,000 for M, and 3,000 for both.
    let iso_code = Some(code & !(HAS_Z | HAS_M | HAS_SRID)).filter(|&code| code < 4000)?;
    let number = iso_code % 1000;
    if number == POINT {
        let point = wkb::reader::read_wkb(bytes).ok()?;
        let is_all = point.buf().len() == bytes.len();
        return is_all.then(|| Geometry::from_parsed("Point", &point).with_srid(srid));
    }
    let (_, kind) = SHAPE_KINDS.into_iter().find(|&(known, _)| known == number)?;
    let parts = word_at(if srid.is_some() { 9 } else { 5 })?;
    if parts == 0 {
        return Some(Geometry::Empty);
    }
    let parsed = (number < FIRST_CURVE).then(|| wkb::reader::read_wkb(bytes));
    let geometry = match parsed {
        Some(Ok(shape)) => Geometry::from_parsed(kind, &shape),
        _ => Geometry::unreadable_shape(kind),
    };
    Some(geometry.with_srid(srid))
}

/// The geometry in hexadecimal text, as PostGIS writes it.
pub fn parse_hexadecimal(text: &str) -> Option<Geometry> {
    let digits = ["\\x", "0x"].into_iter().find_map(|prefix| text.strip_prefix(prefix));
    let (pairs, []) = digits.unwrap_or(text).as_bytes().as_chunks() else { return None };
    if pairs.len() < POINT_BYTES {
        return None;
    }
    let value = |digit: u8| char::from(digit).to_digit(16);
    let byte = |&[high, low]: &[u8; 2]| Some((value(high)? * 16 + value(low)?) as u8);
    parse(&pairs.iter().map(byte).collect::<Option<Vec<u8>>>()?)
}

/// A point of two or three coordinates, in ISO's form.
pub fn encode(position: &[f64]) -> Vec<u8> {
    let code = if position.len() == 3 { 1000 + POINT } else { POINT };
    let mut bytes = vec![1];
    bytes.extend(code.to_le_bytes());
    bytes.extend(position.iter().flat_map(|number| number.to_le_bytes()));
    bytes
}
