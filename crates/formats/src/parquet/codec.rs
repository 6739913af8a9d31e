//! Decompression that stops at the limit for a page.
//!
//! The `parquet` crate reserves whatever size a page announces, and inflates gzip and Brotli
//! without any bound.

use std::io::{self, Read};

use lz4_flex::block::{DecompressError, decompress_into};
use parquet::basic::Compression;

use super::wire::Wire;
use crate::limits::{MAX_PAGE_BYTES, MIB};

/// Appends the decompressed `data` to `page`.
pub fn decompress(codec: Compression, data: &[u8], page: &mut Vec<u8>) -> io::Result<()> {
    let start = page.len();
    match codec {
        _ if data.is_empty() => Ok(()),
        Compression::UNCOMPRESSED => drain(data, page),
        Compression::GZIP(_) => drain(flate2::bufread::MultiGzDecoder::new(data), page),
        Compression::BROTLI(_) => drain(brotli::Decompressor::new(data, 1 << 16), page),
        Compression::ZSTD(_) => drain(zstd::Decoder::with_buffer(data)?, page),
        Compression::SNAPPY => {
            page.resize(check_size(start + snap::raw::decompress_len(data)?)?, 0);
            snap::raw::Decoder::new().decompress(data, &mut page[start..])?;
            Ok(())
        }
        Compression::LZ4_RAW => lz4_block(data, page),
        // Writers have meant three different things by this codec.
        Compression::LZ4 => lz4_hadoop(data, page).map(Ok).unwrap_or_else(|| {
            page.truncate(start);
            match data {
                [0x04, 0x22, 0x4d, 0x18, ..] => {
                    drain(lz4_flex::frame::FrameDecoder::new(data), page)
                }
                _ => lz4_block(data, page),
            }
        }),
        Compression::LZO => Err(io::Error::other("LZO compression is not supported")),
    }
}

pub fn check_size(bytes: usize) -> io::Result<usize> {
    if bytes > MAX_PAGE_BYTES {
        let limit = MAX_PAGE_BYTES / MIB;
        return Err(io::Error::other(format!("it is over the limit of {limit} MiB")));
    }
    Ok(bytes)
}

fn drain(decoder: impl Read, page: &mut Vec<u8>) -> io::Result<()> {
    decoder.take(MAX_PAGE_BYTES as u64 + 1).read_to_end(page)?;
    check_size(page.len()).map(drop)
}

/// A block does not say how large it is, so the room for it grows until it fits.
fn lz4_block(data: &[u8], page: &mut Vec<u8>) -> io::Result<()> {
    let start = page.len();
    let mut room = data.len();
    loop {
        room = (4 * room).min(MAX_PAGE_BYTES + 1);
        page.resize(start + room, 0);
        match decompress_into(data, &mut page[start..]) {
            Ok(length) => {
                page.truncate(check_size(start + length)?);
                return Ok(());
            }
            Err(DecompressError::OutputTooSmall { .. }) => check_size(room)?,
            Err(error) => return Err(io::Error::other(error)),
        };
    }
}

/// Blocks that each follow their two sizes.
fn lz4_hadoop(data: &[u8], page: &mut Vec<u8>) -> Option<()> {
    let mut wire = Wire(data);
    while !wire.0.is_empty() {
        let size = u32::from_be_bytes(wire.word()?) as usize;
        let block = wire.word().and_then(|length| wire.take(u32::from_be_bytes(length).into()))?;
        let start = page.len();
        page.resize(check_size(start.checked_add(size)?).ok()?, 0);
        decompress_into(block, &mut page[start..]).ok().filter(|&length| length == size)?;
    }
    Some(())
}
