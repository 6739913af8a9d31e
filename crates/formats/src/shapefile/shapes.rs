//! The records of a `.shp` file.
//!
//! The `shapefile` crate decodes each shape. Its counts are checked first, since that crate makes
//! room for them before it reads.

use std::io::Cursor;

use shapefile::{ReadableShape, Shape};

use super::SHAPEFILE;
use crate::error::Fault;
use crate::geometry::Geometry;
use crate::limits::{MAX_SHAPE_BYTES, MIB};
use crate::read::Cell;
use crate::text::Input;

const FILE_HEADER_BYTES: usize = 100;
/// Where the header has the file's length.
const LENGTH_OFFSET: usize = 24;
const RECORD_HEADER_BYTES: usize = 8;
/// Where the counts of a shape start: after its type and its bounding box.
const COUNTS_OFFSET: usize = 36;

pub struct Shapes {
    input: Input,
    /// The bytes that the header still promises.
    bytes_left: u64,
    /// The number of the last record.
    number: u64,
}

impl Shapes {
    pub fn open(input: Input) -> Result<Shapes, Fault> {
        let mut input = input.buffered();
        let header = take(&mut input, FILE_HEADER_BYTES)?;
        let bytes_left = length_at(&header, LENGTH_OFFSET).saturating_sub(FILE_HEADER_BYTES as u64);
        Ok(Shapes { input, bytes_left, number: 0 })
    }

    /// The next shape, or `None` after the last.
    pub fn next(&mut self) -> Result<Option<Cell>, Fault> {
        if self.bytes_left < RECORD_HEADER_BYTES as u64 {
            return Ok(None);
        }
        let header = take(&mut self.input, RECORD_HEADER_BYTES)?;
        let number = big_endian_at(&header, 0);
        // Some programs count from 0. An editor that moves shapes leaves them out of step with the
        // rows of the table, and the index file has offsets in this place.
        if number != self.number + 1 && !(self.number == 0 && number == 0) {
            let detail = "its records are out of order, or this is the .shx file and not the .shp";
            return Err(Fault::damaged(SHAPEFILE, detail));
        }
        self.number = number;
        let length = length_at(&header, 4);
        if length > MAX_SHAPE_BYTES as u64 {
            return Err(Fault::new(format!(
                "a shape is over the limit of {} MiB",
                MAX_SHAPE_BYTES / MIB
            )));
        }
        self.bytes_left = self.bytes_left.saturating_sub(RECORD_HEADER_BYTES as u64 + length);
        let content = take(&mut self.input, length as usize)?;
        let geometry = decode(&content).ok_or_else(|| "has a damaged shape".to_owned());
        Ok(Some(geometry.map_or_else(Cell::Damaged, Cell::from)))
    }
}

fn take(input: &mut Input, length: usize) -> Result<Vec<u8>, Fault> {
    let bytes = Some(input.take(length)?).filter(|bytes| bytes.len() == length);
    bytes.ok_or_else(|| Fault::damaged(SHAPEFILE, "the .shp file is cut short"))
}

fn big_endian_at(bytes: &[u8], offset: usize) -> u64 {
    bytes[offset..].first_chunk().map_or(0, |word| u32::from_be_bytes(*word).into())
}

/// A length in bytes. The file counts in words of two.
fn length_at(bytes: &[u8], offset: usize) -> u64 {
    2 * big_endian_at(bytes, offset)
}

fn decode(content: &[u8]) -> Option<Geometry> {
    let count_at =
        |offset: usize| Some(u32::from_le_bytes(*content.get(offset..)?.first_chunk()?) as usize);
    // The last digit of a type tells its kind, and the first whether it has Z or M.
    let (parts, points) = match count_at(0)? {
        0 | 1 | 11 | 21 => (0, 0),
        8 | 18 | 28 => (0, count_at(COUNTS_OFFSET)?),
        31 => return Some(Geometry::unreadable_shape("MultiPatch")),
        _ => (count_at(COUNTS_OFFSET)?, count_at(COUNTS_OFFSET + 4)?),
    };
    if points > content.len() / size_of::<[f64; 2]>() || parts > points {
        return None;
    }
    let starts: Vec<usize> =
        (0..parts).map(|part| count_at(COUNTS_OFFSET + 8 + 4 * part)).collect::<Option<_>>()?;
    if !starts.is_sorted() || starts.last().is_some_and(|&last| last > points) {
        return None;
    }
    let shape = Shape::read_from(&mut Cursor::new(content), content.len() as i32).ok()?;
    let kind = match &shape {
        Shape::NullShape => return Some(Geometry::Empty),
        Shape::Point(point) => return Some(Geometry::point(&[point.x, point.y])),
        Shape::PointM(point) => return Some(Geometry::point(&[point.x, point.y])),
        Shape::PointZ(point) => return Some(Geometry::point(&[point.x, point.y, point.z])),
        Shape::MultipointZ(all) if let [point] = all.points() => {
            return Some(Geometry::point(&[point.x, point.y, point.z]).in_multipoint());
        }
        Shape::Multipoint(_) | Shape::MultipointM(_) | Shape::MultipointZ(_) => "MultiPoint",
        Shape::Polyline(_) | Shape::PolylineM(_) | Shape::PolylineZ(_) => "LineString",
        _ => "Polygon",
    };
    Some(match geo::Geometry::try_from(shape) {
        Ok(geo::Geometry::MultiPoint(all)) if all.len() == 1 => {
            Geometry::point(&[all.0[0].x(), all.0[0].y()]).in_multipoint()
        }
        Ok(shape) => Geometry::shape(kind, &shape),
        Err(_) => Geometry::unreadable_shape(kind),
    })
}
