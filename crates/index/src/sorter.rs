//! Sorts byte strings in bounded memory: sorted runs go to a scratch file, and are merged.
//!
//! Items collect in memory until it is full, and are then sorted and written as one *run*. If that
//! never happens, no file is made. Otherwise all runs are merged in a single pass, through a heap
//! that is ordered by each run's next item.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::ops::Range;
use std::path::PathBuf;

use inverq_storage::{ScratchFile, memory};

use crate::error::Result;
use crate::sort;

/// How much of a run goes to the file at a time: enough to make the cost of the call negligible.
const WRITE_BYTES: usize = 1 << 18;

/// A merge reads at least this much of a run at a time, even if that exceeds the memory allowed.
const MIN_READ_BYTES: usize = 4 << 10;
/// A merge reads at most this much of a run at a time, since larger reads are no faster.
const MAX_READ_BYTES: usize = 1 << 20;

/// An item starts with a number to sort by, and the lengths of its tie-break and its payload.
const HEAD_BYTES: usize = 16;
/// Where an item has the 32-bit length of its tie-break.
const TIE_BREAK_LEN_AT: usize = 8;
/// Where an item has the 32-bit length of its payload.
const PAYLOAD_LEN_AT: usize = 12;

/// One item, as it lies in memory and in the file.
#[derive(Clone, Copy)]
pub(crate) struct Item<'a>(&'a [u8]);

impl<'a> Item<'a> {
    fn length_at(self, at: usize) -> usize {
        bytemuck::pod_read_unaligned::<u32>(&self.0[at..at + 4]) as usize
    }

    fn size(self) -> usize {
        HEAD_BYTES + self.length_at(TIE_BREAK_LEN_AT) + self.length_at(PAYLOAD_LEN_AT)
    }

    pub(crate) fn number(self) -> u64 {
        bytemuck::pod_read_unaligned(&self.0[..8])
    }

    pub(crate) fn tie_break(self) -> &'a [u8] {
        &self.0[HEAD_BYTES..][..self.length_at(TIE_BREAK_LEN_AT)]
    }

    pub(crate) fn payload(self) -> &'a [u8] {
        &self.0[HEAD_BYTES + self.length_at(TIE_BREAK_LEN_AT)..self.size()]
    }
}

/// Takes items in any order. Each has a number and a tie-break to sort by, and a payload.
pub(crate) struct Sorter {
    folder: PathBuf,
    memory: usize,
    is_parallel: bool,
    bytes: Vec<u8>,
    /// Each item's number, and where it starts.
    order: Vec<(u64, usize)>,
    file: Option<ScratchFile>,
    runs: Vec<Range<u64>>,
}

impl Sorter {
    pub(crate) fn new(folder: PathBuf, memory: usize) -> Sorter {
        Sorter {
            folder,
            memory,
            is_parallel: false,
            bytes: Vec::new(),
            order: Vec::new(),
            file: None,
            runs: Vec::new(),
        }
    }

    /// Sorts each run on the threads of the current `rayon` pool.
    pub(crate) fn parallel(self) -> Sorter {
        Sorter { is_parallel: true, ..self }
    }

    pub(crate) fn push(&mut self, number: u64, tie_break: &[u8], payload: &[u8]) -> Result<()> {
        let size = HEAD_BYTES + tie_break.len() + payload.len();
        if self.make_room(size).is_err() {
            // The system has less to give than was allowed, so the runs stay as short as this one.
            self.memory = self.memory.min(self.used());
            self.spill()?;
            self.make_room(size)?;
        }
        self.order.push((number, self.bytes.len()));
        let lengths = [tie_break.len() as u32, payload.len() as u32];
        for part in [&number.to_le_bytes(), bytemuck::bytes_of(&lengths), tie_break, payload] {
            self.bytes.extend_from_slice(part);
        }
        if self.used() > self.memory { self.spill() } else { Ok(()) }
    }

    fn used(&self) -> usize {
        self.bytes.len() + size_of_val(&self.order[..])
    }

    fn make_room(&mut self, size: usize) -> Result<()> {
        memory::reserve_within(&mut self.bytes, size, self.memory)?;
        Ok(memory::reserve(&mut self.order, 1)?)
    }

    fn sort(&mut self) -> Result<()> {
        let tie_break = |at: usize| Item(&self.bytes[at..]).tie_break();
        let compare = |a: &(u64, usize), b: &(u64, usize)| {
            a.0.cmp(&b.0).then_with(|| tie_break(a.1).cmp(tie_break(b.1)))
        };
        if self.is_parallel {
            sort::par_sort_by(&mut self.order, compare)
        } else {
            sort::sort_by(&mut self.order, compare)
        }
    }

    /// Sorts the items in memory, and moves them to the end of the file as a run.
    fn spill(&mut self) -> Result<()> {
        self.sort()?;
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(ScratchFile::new(&self.folder)?),
        };
        let start = self.runs.last().map_or(0, |run| run.end);
        let mut end = start;
        let mut pending = Vec::new();
        for (i, &(_, at)) in self.order.iter().enumerate() {
            pending.extend_from_slice(&self.bytes[at..][..Item(&self.bytes[at..]).size()]);
            if pending.len() >= WRITE_BYTES || i + 1 == self.order.len() {
                file.write_at(&pending, end)?;
                end += pending.len() as u64;
                pending.clear();
            }
        }
        self.runs.push(start..end);
        self.order.clear();
        self.bytes.clear();
        Ok(())
    }

    /// The items by number, then by tie-break.
    pub(crate) fn finish(mut self) -> Result<Sorted> {
        if self.file.is_some() {
            self.spill()?;
        }
        self.sort()?;
        let Some(file) = self.file else {
            return Ok(Sorted::InMemory { bytes: self.bytes, order: self.order.into_iter() });
        };
        // The buffers of the runs need this memory.
        drop(self.bytes);
        drop(self.order);
        let chunk = (self.memory / 2 / self.runs.len()).clamp(MIN_READ_BYTES, MAX_READ_BYTES);
        let mut runs = BinaryHeap::new();
        for unread in self.runs {
            let mut run = Run { unread, chunk, buffer: Vec::new(), at: 0 };
            if run.fill(&file)? {
                runs.push(Reverse(run));
            }
        }
        Ok(Sorted::Merging { file, runs, started: false })
    }
}

/// The items of a [`Sorter`], in order.
pub(crate) enum Sorted {
    InMemory { bytes: Vec<u8>, order: std::vec::IntoIter<(u64, usize)> },
    Merging { file: ScratchFile, runs: BinaryHeap<Reverse<Run>>, started: bool },
}

impl Sorted {
    pub(crate) fn next(&mut self) -> Result<Option<Item<'_>>> {
        match self {
            Sorted::InMemory { bytes, order } => Ok(order.next().map(|(_, at)| Item(&bytes[at..]))),
            Sorted::Merging { file, runs, started } => {
                // The last call lent out the item of the first run, so only now can that run move
                // on.
                let has_lent_item = *started;
                *started = true;
                if has_lent_item && let Some(mut first) = runs.peek_mut() {
                    first.0.at += first.0.item().size();
                    let more = first.0.fill(file);
                    if !matches!(more, Ok(true)) {
                        PeekMut::pop(first);
                    }
                    more?;
                }
                Ok(runs.peek().map(|run| run.0.item()))
            }
        }
    }
}

/// A sorted run, ordered by its next item.
pub(crate) struct Run {
    unread: Range<u64>,
    chunk: usize,
    buffer: Vec<u8>,
    at: usize,
}

impl Run {
    fn item(&self) -> Item<'_> {
        Item(&self.buffer[self.at..])
    }

    /// Reads on until the buffer has a whole item, and says whether there is one.
    fn fill(&mut self, file: &ScratchFile) -> Result<bool> {
        while self.item().0.len() < HEAD_BYTES || self.item().0.len() < self.item().size() {
            if self.unread.is_empty() {
                return Ok(false);
            }
            self.buffer.drain(..self.at);
            self.at = 0;
            let kept = self.buffer.len();
            let more = (self.unread.end - self.unread.start).min(self.chunk as u64);
            memory::reserve_within(&mut self.buffer, more as usize, 0)?;
            self.buffer.resize(kept + more as usize, 0);
            file.read_at(&mut self.buffer[kept..], self.unread.start)?;
            self.unread.start += more;
        }
        Ok(true)
    }
}

impl Ord for Run {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        let a = self.item();
        let b = other.item();
        a.number().cmp(&b.number()).then_with(|| a.tie_break().cmp(b.tie_break()))
    }
}

impl PartialOrd for Run {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Run {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Run {}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_memory_gives_the_same_order() {
        let item = |i: u64| {
            (
                i * 7919 % 101,
                (i * 31 % 997).to_string().into_bytes(),
                vec![i as u8; (i * i % 6000) as usize],
            )
        };
        let mut expected: Vec<_> = (0..900).map(item).collect();
        expected.sort();
        for memory in [0, 50_000, 1 << 30] {
            let mut sorter = Sorter::new(std::env::temp_dir(), memory);
            for (number, tie, payload) in (0..900).map(item) {
                sorter.push(number, &tie, &payload).unwrap();
            }
            let mut sorted = sorter.finish().unwrap();
            let mut items = Vec::new();
            while let Some(item) = sorted.next().unwrap() {
                items.push((item.number(), item.tie_break().to_vec(), item.payload().to_vec()));
            }
            assert!(items == expected);
        }
    }
}
