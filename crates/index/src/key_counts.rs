//! A number for each object, in memory or in a scratch file.
//!
//! In a file, the pairs of a key and its count lie in order of key, in blocks. Memory holds the
//! first key of each block, and the one block that was read last.

use std::sync::Arc;

use inverq_storage::ScratchFile;

use crate::error::Result;
use crate::key::Key;
use crate::sorter::Sorter;

/// The pairs of a key and its count that one read of the scratch file fetches: 4 KB of them.
const BLOCK_PAIRS: usize = 256;

/// Adds up numbers by key, in bounded memory.
pub struct KeyCounter(Sorter);

impl KeyCounter {
    /// A counter that uses about `memory` bytes, and scratch files in `TMPDIR`.
    pub fn new(memory: usize) -> KeyCounter {
        KeyCounter(Sorter::new(std::env::temp_dir(), memory))
    }

    /// Adds to a key's count. The sum for each key must not be negative.
    pub fn add(&mut self, key: Key, change: i64) -> Result<()> {
        self.0.push(key.0, &[], &change.to_le_bytes())
    }

    /// Returns the sum for each key.
    pub fn finish(self) -> Result<KeyCounts> {
        let file = ScratchFile::new(&std::env::temp_dir())?;
        let mut blocks = Blocks { file, first_keys: Vec::new(), pairs: 0 };
        let mut sorted = self.0.finish()?;
        let mut block: Vec<[u64; 2]> = Vec::new();
        while let Some(item) = sorted.next()? {
            let change: u64 = bytemuck::pod_read_unaligned(item.payload());
            match block.last_mut() {
                Some([key, sum]) if *key == item.number() => *sum = sum.wrapping_add(change),
                _ => {
                    if block.len() == BLOCK_PAIRS {
                        blocks.append(&mut block)?;
                    }
                    block.push([item.number(), change]);
                }
            }
        }
        blocks.append(&mut block)?;
        Ok(KeyCounts {
            backing: Backing::InFile { blocks: Arc::new(blocks), loaded: block },
            next: 0,
        })
    }
}

/// Pairs of a key and its count, in order of key.
struct Blocks {
    file: ScratchFile,
    first_keys: Vec<Key>,
    pairs: usize,
}

impl Blocks {
    /// Moves a block to the end of the file. Only the last may be short.
    fn append(&mut self, block: &mut Vec<[u64; 2]>) -> Result<()> {
        let offset = self.pairs * size_of::<[u64; 2]>();
        self.file.write_at(bytemuck::must_cast_slice(block), offset as u64)?;
        self.first_keys.extend(block.first().map(|&[key, _]| Key(key)));
        self.pairs += block.len();
        block.clear();
        Ok(())
    }

    /// Makes `loaded` the block that has `key`, if any has.
    fn load(&self, key: Key, loaded: &mut Vec<[u64; 2]>) -> Result<()> {
        let Some(block) = self.first_keys.partition_point(|&first| first <= key).checked_sub(1)
        else {
            return Ok(());
        };
        if loaded.first().is_some_and(|&[first, _]| first == self.first_keys[block].0) {
            return Ok(());
        }
        let start = block * BLOCK_PAIRS;
        let mut pairs = vec![[0; 2]; BLOCK_PAIRS.min(self.pairs - start)];
        let offset = start * size_of::<[u64; 2]>();
        self.file.read_at(bytemuck::must_cast_slice_mut(&mut pairs), offset as u64)?;
        *loaded = pairs;
        Ok(())
    }
}

/// Each key's count. Clones are cheap, and lookups in order of key are the fastest.
#[derive(Clone)]
pub struct KeyCounts {
    backing: Backing,
    /// Where the key after the last one that was looked up would be.
    next: usize,
}

#[derive(Clone)]
enum Backing {
    InMemory(Arc<Vec<[u64; 2]>>),
    InFile { blocks: Arc<Blocks>, loaded: Vec<[u64; 2]> },
}

impl KeyCounts {
    /// The counts in pairs of a key's bits and its count, in any order.
    pub fn from_pairs(mut pairs: Vec<[u64; 2]>) -> Result<KeyCounts> {
        crate::sort::par_sort_by(&mut pairs, |a, b| a[0].cmp(&b[0]))?;
        Ok(KeyCounts { backing: Backing::InMemory(Arc::new(pairs)), next: 0 })
    }

    /// A key's count, which is 0 if nothing was added to it.
    pub fn get(&mut self, key: Key) -> Result<u64> {
        let pairs = match &mut self.backing {
            Backing::InMemory(pairs) => &pairs[..],
            Backing::InFile { blocks, loaded } => {
                blocks.load(key, loaded)?;
                &loaded[..]
            }
        };
        let is_at = |i: usize| pairs.get(i).is_some_and(|pair| pair[0] == key.0);
        let i = if is_at(self.next) {
            self.next
        } else {
            pairs.partition_point(|pair| pair[0] < key.0)
        };
        self.next = i + 1;
        Ok(if is_at(i) { pairs[i][1] } else { 0 })
    }
}

impl std::fmt::Debug for KeyCounts {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("KeyCounts").finish_non_exhaustive()
    }
}
