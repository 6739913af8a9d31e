//! A count and a sum for each object, in memory or in a scratch file.
//!
//! The totals lie in order of key. In a file they form blocks, and memory holds the first key of each
//! block, and the one block that was read last.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use inverq_storage::{Interrupt, ScratchFile, memory};

use crate::error::Result;
use crate::key::Key;
use crate::sorter::Sorter;
use crate::sum::Sum;
use crate::value::Value;

/// The totals that one read of the scratch file fetches: 4 KB of them.
const BLOCK_LEN: usize = 4096 / size_of::<Total>();

/// Merging one addition is about as much work as comparing this many points.
const STEPS_PER_ADDITION: usize = 20;

/// What has been added up for one key.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Total {
    key: Key,
    count: u64,
    /// The bits of the sum, which is an `f64` if `is_float` is 1, and otherwise an `i64`.
    sum: u64,
    is_float: u64,
}

impl Total {
    fn new(key: Key, count: i64, sum: &Sum, as_float: bool) -> Total {
        let count = count.cast_unsigned();
        match sum.value() {
            Value::Integer(integer) if !as_float => {
                Total { key, count, sum: integer.cast_unsigned(), is_float: 0 }
            }
            _ => Total { key, count, sum: sum.nearest_float().to_bits(), is_float: 1 },
        }
    }

    fn sum(self) -> Value {
        if self.is_float == 1 {
            f64::from_bits(self.sum).into()
        } else {
            self.sum.cast_signed().into()
        }
    }
}

/// Adds up counts and sums by key, in bounded memory.
pub struct KeyTotaller {
    sorter: Sorter,
    /// The most totals that are kept in memory.
    max_in_memory: usize,
    payload: Vec<u8>,
}

impl KeyTotaller {
    /// Starts with nothing added. It uses about `memory` bytes, and scratch files in `TMPDIR`.
    pub fn new(memory: usize) -> KeyTotaller {
        let sorter = Sorter::new(std::env::temp_dir(), memory / 3 * 2);
        KeyTotaller { sorter, max_in_memory: memory / 3 / size_of::<Total>(), payload: Vec::new() }
    }

    /// Adds to a key's count, and perhaps to its sum. In the end, no count may be negative.
    pub fn add(&mut self, key: Key, count: i64, sum: Option<&Sum>) -> Result<()> {
        self.payload.clear();
        self.payload.extend_from_slice(&count.to_le_bytes());
        if let Some(sum) = sum {
            sum.write(&mut self.payload);
        }
        self.sorter.push(key.0, &[], &self.payload)
    }

    /// Returns the totals. With `as_floats`, all sums are floats, also those of integers alone.
    pub fn finish(self, as_floats: bool) -> Result<KeyTotals> {
        let mut sorted = self.sorter.parallel().finish()?;
        let mut writer =
            TotalsWriter { totals: Vec::new(), blocks: None, max_in_memory: self.max_in_memory };
        let mut current: Option<(Key, i64, Sum)> = None;
        while let Some(item) = sorted.next()? {
            Interrupt::check_after(STEPS_PER_ADDITION)?;
            let key = Key(item.number());
            if let Some((key, count, sum)) = current.take_if(|(other, ..)| *other != key) {
                writer.push(Total::new(key, count, &sum, as_floats))?;
            }
            let (_, count, sum) = current.get_or_insert_with(|| (key, 0, Sum::default()));
            let (more_count, more_sum) = item.payload().split_at(size_of::<i64>());
            *count += bytemuck::pod_read_unaligned::<i64>(more_count);
            sum.add_sum(&Sum::from_bytes(more_sum));
        }
        if let Some((key, count, sum)) = current {
            writer.push(Total::new(key, count, &sum, as_floats))?;
        }
        let zero = Total::new(Key(0), 0, &Sum::default(), as_floats);
        Ok(KeyTotals { backing: writer.finish()?, next: 0, zero })
    }
}

/// Takes totals in order of key, and moves them to a file once they outgrow their memory.
struct TotalsWriter {
    /// All totals, or those that are not in the file yet.
    totals: Vec<Total>,
    blocks: Option<Blocks>,
    max_in_memory: usize,
}

impl TotalsWriter {
    fn push(&mut self, total: Total) -> Result<()> {
        // Only the last block may be short.
        if self.totals.len().is_multiple_of(BLOCK_LEN) {
            let has_room = self.blocks.is_none()
                && self.totals.len() < self.max_in_memory
                && memory::reserve_within(&mut self.totals, BLOCK_LEN, self.max_in_memory).is_ok();
            if !has_room {
                self.move_to_file()?;
            }
        }
        self.totals.push(total);
        Ok(())
    }

    fn move_to_file(&mut self) -> Result<()> {
        let blocks = match &mut self.blocks {
            Some(blocks) => blocks,
            None => {
                let file = ScratchFile::new(&std::env::temp_dir())?;
                self.blocks.insert(Blocks { file, first_keys: Vec::new(), len: 0 })
            }
        };
        let offset = blocks.len * size_of::<Total>();
        blocks.file.write_at(bytemuck::must_cast_slice(&self.totals), offset as u64)?;
        blocks.first_keys.extend(self.totals.iter().step_by(BLOCK_LEN).map(|total| total.key));
        blocks.len += self.totals.len();
        self.totals = Vec::with_capacity(BLOCK_LEN);
        Ok(())
    }

    fn finish(mut self) -> Result<Backing> {
        if self.blocks.is_some() {
            self.move_to_file()?;
        }
        Ok(match self.blocks {
            Some(blocks) => Backing::InFile { blocks: Arc::new(blocks), loaded: Vec::new() },
            None => Backing::InMemory(Arc::new(self.totals)),
        })
    }
}

/// Totals in a file, in order of key.
struct Blocks {
    file: ScratchFile,
    first_keys: Vec<Key>,
    len: usize,
}

impl Blocks {
    /// Makes `loaded` the block that has `key`, if any has.
    fn load(&self, key: Key, loaded: &mut Vec<Total>) -> Result<()> {
        let Some(block) = self.first_keys.partition_point(|&first| first <= key).checked_sub(1)
        else {
            return Ok(());
        };
        if loaded.first().is_some_and(|first| first.key == self.first_keys[block]) {
            return Ok(());
        }
        let start = block * BLOCK_LEN;
        let mut totals = vec![Total::zeroed(); BLOCK_LEN.min(self.len - start)];
        let offset = start * size_of::<Total>();
        self.file.read_at(bytemuck::must_cast_slice_mut(&mut totals), offset as u64)?;
        *loaded = totals;
        Ok(())
    }
}

/// Each key's count and sum. Clones are cheap, and lookups in order of key are the fastest.
#[derive(Clone)]
pub struct KeyTotals {
    backing: Backing,
    /// Where the key after the last one that was looked up would be.
    next: usize,
    /// The total of a key to which nothing was added.
    zero: Total,
}

#[derive(Clone)]
enum Backing {
    InMemory(Arc<Vec<Total>>),
    InFile { blocks: Arc<Blocks>, loaded: Vec<Total> },
}

impl KeyTotals {
    /// A key's count and sum, which are 0 if nothing was added to it.
    pub fn get(&mut self, key: Key) -> Result<(u64, Value)> {
        let totals = match &mut self.backing {
            Backing::InMemory(totals) => &totals[..],
            Backing::InFile { blocks, loaded } => {
                blocks.load(key, loaded)?;
                &loaded[..]
            }
        };
        let is_at = |i: usize| totals.get(i).is_some_and(|total| total.key == key);
        let i = if is_at(self.next) {
            self.next
        } else {
            totals.partition_point(|total| total.key < key)
        };
        self.next = i + usize::from(is_at(i));
        let total = if is_at(i) { totals[i] } else { self.zero };
        Ok((total.count, total.sum()))
    }
}

impl std::fmt::Debug for KeyTotals {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("KeyTotals").finish_non_exhaustive()
    }
}
