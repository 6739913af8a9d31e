//! The pages of a column, decompressed and checked before the `parquet` crate allocates for them.

use std::fs::File;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parquet::basic::{Compression, Encoding};
use parquet::column::page::{Page, PageMetadata, PageReader};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::file::reader::SerializedPageReader;

use super::codec;
use super::wire::Wire;
use crate::limits::{MAX_LIST_VALUES, MAX_PAGE_VALUES};

pub struct Pages {
    /// Told that nothing is compressed, so that it hands pages over as they are stored.
    stored: SerializedPageReader<File>,
    codec: Compression,
    has_levels: bool,
    has_lists: bool,
    loaded_values: Arc<AtomicUsize>,
}

impl Pages {
    pub fn new(file: &Arc<File>, chunk: &ColumnChunkMetaData, rows: usize) -> Result<Pages> {
        // Some writers spell "no dictionary" as the offset 0, where the file's magic number is.
        let dictionary = chunk.dictionary_page_offset().filter(|&offset| offset != 0);
        let plain = chunk.clone().into_builder().set_dictionary_page_offset(dictionary);
        let plain = plain.set_compression(Compression::UNCOMPRESSED).build()?;
        let (start, length) = plain.byte_range();
        if start.saturating_add(length) > file.metadata()?.len() || chunk.file_path().is_some() {
            return Err(ParquetError::General("a column lies outside the file".to_owned()));
        }
        let stored = SerializedPageReader::new(file.clone(), &plain, rows, None)?;
        Ok(Pages {
            stored,
            codec: chunk.compression(),
            has_levels: chunk.column_descr().max_def_level() > 0,
            has_lists: chunk.column_descr().max_rep_level() > 0,
            loaded_values: Arc::default(),
        })
    }

    /// The values in the pages of lists that were loaded since this count was last set to zero.
    ///
    /// The `parquet` crate reads a list whole, and a few bytes can spell billions of values. So the
    /// reader resets the count before each list, and a page past the limit is refused.
    pub fn loaded_values(&self) -> Arc<AtomicUsize> {
        self.loaded_values.clone()
    }

    fn decompress(&self, page: &mut Page) -> io::Result<()> {
        let (buffer, plain_bytes) = match page {
            Page::DataPageV2 { buf, is_compressed: false, .. } => {
                return codec::check_size(buf.len()).map(drop);
            }
            Page::DataPageV2 { buf, def_levels_byte_len, rep_levels_byte_len, .. } => {
                (buf, *def_levels_byte_len as usize + *rep_levels_byte_len as usize)
            }
            Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
        };
        let (levels, data) =
            buffer.split_at_checked(plain_bytes).ok_or(io::ErrorKind::UnexpectedEof)?;
        let mut whole = levels.to_vec();
        codec::decompress(self.codec, data, &mut whole)?;
        *buffer = whole.into();
        Ok(())
    }

    /// Checks the counts for which decoders make room before they see a value.
    fn check_counts(&self, page: &Page) -> Option<()> {
        let mut wire = Wire(page.buffer());
        let level_bytes = match *page {
            Page::DictionaryPage { num_values, .. } => {
                // Only the two booleans take less than a byte each.
                let most = MAX_PAGE_VALUES.min(wire.0.len() + 1);
                return (num_values as usize <= most).then_some(());
            }
            _ if self.has_lists => {
                let values = page.num_values() as usize;
                let before = self.loaded_values.fetch_add(values, Ordering::Relaxed);
                return (before + values <= MAX_LIST_VALUES).then_some(());
            }
            Page::DataPageV2 { def_levels_byte_len, rep_levels_byte_len, .. } => {
                def_levels_byte_len.checked_add(rep_levels_byte_len)?
            }
            Page::DataPage { .. } if !self.has_levels => 0,
            Page::DataPage { def_level_encoding: Encoding::RLE, .. } => {
                u32::from_le_bytes(wire.word()?)
            }
            Page::DataPage { num_values, .. } => num_values.div_ceil(8),
        };
        wire.take(level_bytes.into())?;
        let runs_of_lengths = match page.encoding() {
            _ if wire.0.is_empty() => 0,
            Encoding::DELTA_LENGTH_BYTE_ARRAY => 1,
            Encoding::DELTA_BYTE_ARRAY => 2,
            _ => 0,
        };
        let most = u64::from(page.num_values()).min(MAX_PAGE_VALUES as u64);
        for _ in 0..runs_of_lengths {
            skip_deltas(&mut wire, most)?;
        }
        Some(())
    }
}

/// Skips a run of at most `most` integers in the encoding `DELTA_BINARY_PACKED`.
fn skip_deltas(wire: &mut Wire<'_>, most: u64) -> Option<()> {
    let block_values = wire.varint()?;
    let miniblocks = wire.varint()?;
    let miniblock_values = block_values.checked_div(miniblocks).filter(|&values| values > 0)?;
    let mut deltas = wire.varint().filter(|&count| count <= most)?.saturating_sub(1);
    let _first_value = wire.varint()?;
    while deltas > 0 {
        let _least_delta = wire.varint()?;
        for &bits in wire.take(miniblocks)? {
            if deltas > 0 {
                wire.take(miniblock_values.checked_mul(bits.into())? / 8)?;
                deltas = deltas.saturating_sub(miniblock_values);
            }
        }
    }
    Some(())
}

impl PageReader for Pages {
    fn get_next_page(&mut self) -> Result<Option<Page>> {
        let Some(mut page) = self.stored.get_next_page()? else { return Ok(None) };
        self.decompress(&mut page).map_err(|error| {
            ParquetError::General(format!("a page does not decompress ({error})"))
        })?;
        self.check_counts(&page).ok_or_else(|| {
            let limit = if self.has_lists { MAX_LIST_VALUES } else { MAX_PAGE_VALUES };
            ParquetError::General(format!("a page is damaged or has over {limit} values"))
        })?;
        Ok(Some(page))
    }

    fn peek_next_page(&mut self) -> Result<Option<PageMetadata>> {
        self.stored.peek_next_page()
    }

    fn skip_next_page(&mut self) -> Result<()> {
        self.stored.skip_next_page()
    }
}

impl Iterator for Pages {
    type Item = Result<Page>;

    fn next(&mut self) -> Option<Self::Item> {
        self.get_next_page().transpose()
    }
}
