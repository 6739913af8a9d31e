//! Points in well-known binary: ISO's, and the extended form of PostGIS.

use super::{Geometry, OTHER_KINDS};

const POINT: u32 = 1;
const HAS_Z: u32 = 1 << 31;
const HAS_M: u32 = 1 << 30;
const HAS_SRID: u32 = 1 << 29;

/// The geometry that `bytes` spell. A measure (M) is dropped.
pub fn parse(bytes: &[u8]) -> Option<Geometry> {
    let (&order @ (0 | 1), rest) = bytes.split_first()? else { return None };
    let mut words = Words { rest, big_endian: order == 0 };
    let code = words.integer()?;
    let srid = if code & HAS_SRID == 0 { None } else { Some(words.integer()?) };
    let iso = code & !(HAS_Z | HAS_M | HAS_SRID);
    let (kind, axes @ 0..=3) = (iso % 1000, iso / 1000) else { return None };
    if kind != POINT {
        let (_, name) = OTHER_KINDS.into_iter().find(|&(number, _)| number == kind)?;
        return Some(if words.integer()? == 0 { Geometry::Empty } else { Geometry::Other(name) });
    }
    let dimensions = 2 + usize::from(code & HAS_Z != 0 || axes & 1 != 0);
    let measures = usize::from(code & HAS_M != 0 || axes & 2 != 0);
    let mut numbers = [0.0; 4];
    for number in &mut numbers[..dimensions + measures] {
        *number = f64::from_le_bytes(words.next()?);
    }
    words.rest.is_empty().then(|| Geometry::point(&numbers[..dimensions], srid))
}

pub fn encode(x: f64, y: f64) -> Vec<u8> {
    [&[1][..], &POINT.to_le_bytes(), &x.to_le_bytes(), &y.to_le_bytes()].concat()
}

struct Words<'a> {
    rest: &'a [u8],
    big_endian: bool,
}

impl Words<'_> {
    /// The next word, little-endian.
    fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        let (&(mut word), rest) = self.rest.split_first_chunk()?;
        self.rest = rest;
        if self.big_endian {
            word.reverse();
        }
        Some(word)
    }

    fn integer(&mut self) -> Option<u32> {
        self.next().map(u32::from_le_bytes)
    }
}
