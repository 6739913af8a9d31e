//! Well-known binary: ISO's, and the extended form of PostGIS.
//!
//! The `wkb` crate reads the coordinates. The headers are read here as well, for three reasons. That crate
//! does not give the SRID. It takes the number of a curve for that of another kind. And it trusts the parts
//! of a MultiPoint or the like to be laid out as the whole says, so it misreads or panics if they are not.

use super::{Geometry, SHAPE_KINDS};

const POINT: u32 = 1;
const LINE: u32 = 2;
const POLYGON: u32 = 3;
const MULTIPOINT: u32 = 4;
const MULTIPOLYGON: u32 = 6;
const COLLECTION: u32 = 7;
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;
/// ISO adds this to the number of a kind once for Z, twice for M, and three times for both.
const ISO_STEP: u32 = 1000;
/// The length of a point in two dimensions. Shorter hexadecimal text is more likely a code.
const POINT_BYTES: usize = 21;
/// Collections inside collections are read by recursion, so their depth has a limit.
const MAX_DEPTH: usize = 16;

/// The geometry that `bytes` spell.
pub fn parse(bytes: &[u8]) -> Option<Geometry> {
    let (header, body) = Header::read(bytes)?;
    let after_geometry = skip_geometry(bytes, MAX_DEPTH);
    if header.kind == POINT {
        if !after_geometry?.is_empty() {
            return None;
        }
        let point = wkb::reader::read_wkb(bytes).ok()?;
        return Some(Geometry::from_parsed("Point", &point).with_srid(header.srid));
    }
    let (_, kind) = SHAPE_KINDS.into_iter().find(|&(known, _)| known == header.kind)?;
    let (parts, _) = header.read_word(body)?;
    if parts == 0 {
        return Some(Geometry::Empty);
    }
    let geometry = match after_geometry.map(|_| wkb::reader::read_wkb(bytes)) {
        Some(Ok(shape)) => Geometry::from_parsed(kind, &shape),
        _ => Geometry::unreadable_shape(kind),
    };
    Some(geometry.with_srid(header.srid))
}

/// What stands before each geometry, and before each part of one.
#[derive(Clone, Copy, Default, PartialEq)]
struct Header {
    is_little_endian: bool,
    kind: u32,
    has_z: bool,
    has_m: bool,
    srid: Option<u32>,
}

impl Header {
    /// Returns the header and the bytes after it.
    fn read(bytes: &[u8]) -> Option<(Header, &[u8])> {
        let [order @ (0 | 1), rest @ ..] = bytes else { return None };
        let mut header = Header { is_little_endian: *order == 1, ..Header::default() };
        let (code, rest) = header.read_word(rest)?;
        let flags = code & (HAS_Z | HAS_M | HAS_SRID);
        let iso_code = code - flags;
        let iso_steps = iso_code / ISO_STEP;
        let mixes_iso_and_postgis = iso_steps > 0 && flags & (HAS_Z | HAS_M) != 0;
        if iso_steps > 3 || mixes_iso_and_postgis {
            return None;
        }
        header.kind = iso_code % ISO_STEP;
        header.has_z = flags & HAS_Z != 0 || matches!(iso_steps, 1 | 3);
        header.has_m = flags & HAS_M != 0 || matches!(iso_steps, 2 | 3);
        if flags & HAS_SRID == 0 {
            return Some((header, rest));
        }
        let (srid, rest) = header.read_word(rest)?;
        header.srid = Some(srid);
        Some((header, rest))
    }

    fn read_word(self, bytes: &[u8]) -> Option<(u32, &[u8])> {
        let (&word, rest) = bytes.split_first_chunk()?;
        let word =
            if self.is_little_endian { u32::from_le_bytes(word) } else { u32::from_be_bytes(word) };
        Some((word, rest))
    }

    fn skip_positions(self, bytes: &[u8], count: u32) -> Option<&[u8]> {
        let numbers = 2 + usize::from(self.has_z) + usize::from(self.has_m);
        bytes.get((count as usize).checked_mul(numbers * size_of::<f64>())?..)
    }
}

/// Returns the bytes after the geometry, or `None` if it is not one that the `wkb` crate reads rightly.
fn skip_geometry(bytes: &[u8], depth_left: usize) -> Option<&[u8]> {
    let (header, body) = Header::read(bytes)?;
    if header.kind == POINT {
        return header.skip_positions(body, 1);
    }
    let (count, mut rest) = header.read_word(body)?;
    if header.kind == LINE {
        return header.skip_positions(rest, count);
    }
    for _ in 0..count {
        rest = match header.kind {
            POLYGON => {
                let (corners, ring) = header.read_word(rest)?;
                header.skip_positions(ring, corners)?
            }
            MULTIPOINT..=MULTIPOLYGON => {
                let expected =
                    Header { kind: header.kind - MULTIPOINT + POINT, srid: None, ..header };
                if Header::read(rest)?.0 != expected {
                    return None;
                }
                skip_geometry(rest, depth_left)?
            }
            COLLECTION => skip_geometry(rest, depth_left.checked_sub(1)?)?,
            _ => return None,
        };
    }
    (POLYGON..=COLLECTION).contains(&header.kind).then_some(rest)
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
    let code = if position.len() == 3 { ISO_STEP + POINT } else { POINT };
    let mut bytes = vec![1];
    bytes.extend(code.to_le_bytes());
    bytes.extend(position.iter().flat_map(|number| number.to_le_bytes()));
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn one_part(kind: u32, part: &[u8]) -> Vec<u8> {
        [&[1], &kind.to_le_bytes()[..], &1u32.to_le_bytes(), part].concat()
    }

    fn is_unreadable(bytes: &[u8]) -> bool {
        matches!(parse(bytes), Some(Geometry::Shape(shape)) if shape.centroid.is_none())
    }

    #[test]
    fn a_part_that_disagrees_with_the_whole_is_not_read() {
        let plain = encode(&[1.0, 2.0]);
        assert!(matches!(parse(&one_part(MULTIPOINT, &plain)), Some(Geometry::Point(_))));

        let with_srid = [&[1], &(POINT | HAS_SRID).to_le_bytes()[..], &[0; 20]].concat();
        let big_endian = [&[0], &POINT.to_be_bytes()[..], &[1; 16]].concat();
        for part in [with_srid, big_endian, encode(&[1.0, 2.0, 3.0])] {
            let multipoint = one_part(MULTIPOINT, &part);
            assert!(is_unreadable(&multipoint));
            assert!(is_unreadable(&one_part(COLLECTION, &multipoint)));
        }
    }

    #[test]
    fn collections_nest_up_to_a_limit() {
        let nested =
            |depth| (0..depth).fold(encode(&[1.0, 2.0]), |part, _| one_part(COLLECTION, &part));
        assert!(!is_unreadable(&nested(MAX_DEPTH)));
        assert!(is_unreadable(&nested(MAX_DEPTH + 1)));
    }
}
