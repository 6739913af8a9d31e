//! The footer of a Parquet file, checked before it is decoded.
//!
//! The `parquet` crate recurses through the schema and reserves what lists announce. A stack
//! overflow or a failed allocation cannot be caught, so the Thrift is skimmed first.

use std::fs::File;

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::ChunkReader;

use super::damage::damaged;
use super::wire::Wire;
use crate::error::Fault;
use crate::limits::{MAX_COLUMNS, MAX_FOOTER_BYTES, MAX_NESTING, MIB};

const MAX_LIST_LENGTH: u64 = 10 * MAX_COLUMNS as u64;
const SCHEMA_FIELD: u64 = 2;
const CHILDREN_FIELD: u64 = 5;

pub fn read(file: &File) -> Result<ParquetMetaData, Fault> {
    let cut_short = || damaged("it has no footer, so it is cut short or damaged");
    let end = file.metadata()?.len().checked_sub(8).ok_or_else(cut_short)?;
    let [a, b, c, d, b'P', b'A', b'R', b'1'] = file.get_bytes(end, 8)?[..] else {
        return Err(cut_short());
    };
    let length = u32::from_le_bytes([a, b, c, d]);
    let start = end.checked_sub(length.into()).ok_or_else(cut_short)?;
    if length as usize > MAX_FOOTER_BYTES {
        let limit = MAX_FOOTER_BYTES / MIB;
        return Err(damaged(format!("its footer is over the limit of {limit} MiB")));
    }
    let footer = file.get_bytes(start, length as usize)?;
    skim(&mut Wire(&footer)).ok_or_else(|| {
        damaged(format!(
            "its footer is damaged, or has more than {MAX_COLUMNS} columns or {MAX_NESTING} levels"
        ))
    })?;
    Ok(ParquetMetaDataReader::decode_metadata(&footer)?)
}

fn skim(wire: &mut Wire<'_>) -> Option<()> {
    each_field(wire, |wire, id, kind| match id {
        SCHEMA_FIELD => skim_schema(wire),
        _ => skip(wire, kind, 0),
    })
}

/// The schema is a tree in depth-first order, in which each node counts its children.
fn skim_schema(wire: &mut Wire<'_>) -> Option<()> {
    let (nodes, _) = list_header(wire).filter(|&(nodes, _)| nodes <= MAX_COLUMNS as u64 + 1)?;
    let mut children_to_come: Vec<u64> = Vec::new();
    for _ in 0..nodes {
        while children_to_come.pop_if(|count| *count == 0).is_some() {}
        if let Some(count) = children_to_come.last_mut() {
            *count -= 1;
        }
        each_field(wire, |wire, id, kind| match id {
            CHILDREN_FIELD => wire.varint().map(|zigzag| children_to_come.push(zigzag / 2)),
            _ => skip(wire, kind, 0),
        })?;
        (children_to_come.len() <= MAX_NESTING).then_some(())?;
    }
    Some(())
}

fn each_field(
    wire: &mut Wire<'_>,
    mut visit: impl FnMut(&mut Wire<'_>, u64, u8) -> Option<()>,
) -> Option<()> {
    let mut id: u64 = 0;
    loop {
        let header = wire.byte()?;
        id = match (header >> 4, header & 0xf) {
            (_, 0) => return Some(()),
            (0, _) => wire.varint().filter(|&zigzag| zigzag <= 0xffff)? / 2,
            (step, _) => id + u64::from(step),
        };
        visit(wire, id, header & 0xf)?;
    }
}

/// The number of elements, and their type.
fn list_header(wire: &mut Wire<'_>) -> Option<(u64, u8)> {
    let header = wire.byte()?;
    let length = if header >> 4 == 0xf { wire.varint()? } else { u64::from(header >> 4) };
    (length <= MAX_LIST_LENGTH).then_some((length, header & 0xf))
}

/// Skips a value of Thrift's compact protocol. Parquet has no maps.
fn skip(wire: &mut Wire<'_>, kind: u8, depth: usize) -> Option<()> {
    const TRUE: u8 = 1;
    const FALSE: u8 = 2;
    const BYTE: u8 = 3;
    const I16: u8 = 4;
    const I64: u8 = 6;
    const DOUBLE: u8 = 7;
    const BINARY: u8 = 8;
    const LIST: u8 = 9;
    const STRUCT: u8 = 12;
    match kind {
        _ if depth > MAX_NESTING => None,
        TRUE | FALSE => Some(()),
        BYTE => wire.byte().map(drop),
        I16..=I64 => wire.varint().map(drop),
        DOUBLE => wire.take(8).map(drop),
        BINARY => wire.varint().and_then(|length| wire.take(length)).map(drop),
        LIST => {
            // In a list, a boolean takes a byte.
            let (length, element) = list_header(wire)?;
            for _ in 0..length {
                skip(wire, element.max(BYTE), depth + 1)?;
            }
            Some(())
        }
        STRUCT => each_field(wire, |wire, _, kind| skip(wire, kind, depth + 1)),
        _ => None,
    }
}
