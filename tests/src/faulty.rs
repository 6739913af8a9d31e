//! A simulated disk that loses power, fills up and fails.

use std::io;

use inverq_storage::{Disk, MemoryDisk, SECTOR_BYTES};
use parking_lot::Mutex;

use crate::{Random, RngExt};

#[derive(Clone, Debug)]
pub enum Event {
    Write { offset: usize, bytes: Vec<u8> },
    Resize(usize),
    Sync,
}

#[derive(Clone, Copy, Debug, Default)]
pub enum Fault {
    #[default]
    None,
    /// This call, of any sort, fails. A write gets half-way.
    ErrorAt(usize),
    /// From this call on, the disk does not grow and writes fail.
    FullFrom(usize),
    /// Of each commit's two syncs, this one does nothing.
    SkipSync(usize),
    /// Once there have been this many syncs, all further ones fail.
    SyncsFailFrom(usize),
}

#[derive(Default)]
struct History {
    events: Vec<Event>,
    calls: usize,
    syncs: usize,
    fault: Fault,
}

/// Behaves like a file with a cache, and remembers what was done to it.
pub struct FaultyDisk {
    start: Vec<u8>,
    cache: MemoryDisk,
    history: Mutex<History>,
}

impl FaultyDisk {
    pub fn new(start: Vec<u8>) -> FaultyDisk {
        FaultyDisk { cache: start.clone().into(), start, history: Mutex::default() }
    }

    /// Calls are counted from here.
    pub fn set_fault(&self, fault: Fault) {
        let mut history = self.history.lock();
        (history.fault, history.calls) = (fault, 0);
    }

    pub fn calls(&self) -> usize {
        self.history.lock().calls
    }

    pub fn syncs(&self) -> usize {
        self.history.lock().syncs
    }

    pub fn events(&self) -> usize {
        self.history.lock().events.len()
    }

    /// What the disk holds if the power fails after that many events. Each sector that was written
    /// since the last sync is old, or as any of the writes left it, or garbled.
    pub fn after_power_loss(&self, events: usize, random: &mut Random) -> Vec<u8> {
        let events = &self.history.lock().events[..events];
        let synced = events
            .iter()
            .rposition(|event| matches!(event, Event::Sync))
            .map_or(0, |last| last + 1);
        let mut cache = self.start.clone();
        events[..synced].iter().for_each(|event| apply(&mut cache, event));
        let (mut disk, survival) = (cache.clone(), random.random_range(0.0..1.5f64).min(1.0));
        for event in &events[synced..] {
            apply(&mut cache, event);
            match event {
                Event::Write { offset, bytes } => {
                    for sector in
                        offset / SECTOR_BYTES..(offset + bytes.len()).div_ceil(SECTOR_BYTES)
                    {
                        let (offset, mut bytes) = (sector * SECTOR_BYTES, vec![0; SECTOR_BYTES]);
                        bytes
                            .iter_mut()
                            .zip(&cache[offset..])
                            .for_each(|(byte, cached)| *byte = *cached);
                        if !random.random_bool(survival) {
                            if random.random_bool(0.5) {
                                continue;
                            }
                            let torn_at = random.random_range(0..SECTOR_BYTES);
                            random.fill(&mut bytes[torn_at..]);
                        }
                        apply(&mut disk, &Event::Write { offset, bytes });
                    }
                }
                _ if random.random_bool(survival) => apply(&mut disk, event),
                _ => {}
            }
        }
        disk
    }

    fn call(&self, changes_disk: bool) -> io::Result<()> {
        let mut history = self.history.lock();
        history.calls += 1;
        match history.fault {
            Fault::ErrorAt(call) if call + 1 == history.calls => {
                Err(io::Error::other("injected fault"))
            }
            Fault::FullFrom(call) if call < history.calls && changes_disk => {
                Err(io::ErrorKind::StorageFull.into())
            }
            _ => Ok(()),
        }
    }
}

fn apply(disk: &mut Vec<u8>, event: &Event) {
    match event {
        Event::Write { offset, bytes } => {
            disk.resize(disk.len().max(offset + bytes.len()), 0);
            disk[*offset..][..bytes.len()].copy_from_slice(bytes);
        }
        Event::Resize(size) => disk.resize(*size, 0),
        Event::Sync => {}
    }
}

impl Disk for FaultyDisk {
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<()> {
        self.call(false).and_then(|()| self.cache.read_at(buffer, offset))
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let outcome = self.call(true);
        let bytes = if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 2] };
        self.cache.write_at(bytes, offset)?;
        self.history
            .lock()
            .events
            .push(Event::Write { offset: offset as usize, bytes: bytes.into() });
        outcome
    }

    fn sync(&self) -> io::Result<()> {
        self.call(true)?;
        let mut history = self.history.lock();
        if matches!(history.fault, Fault::SyncsFailFrom(first) if history.syncs >= first) {
            return Err(io::Error::other("injected fault"));
        }
        if !matches!(history.fault, Fault::SkipSync(which) if history.syncs % 2 == which) {
            history.events.push(Event::Sync);
        }
        history.syncs += 1;
        Ok(())
    }

    fn size(&self) -> io::Result<u64> {
        self.call(false).and_then(|()| self.cache.size())
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.call(size > self.cache.size()?)?;
        self.history.lock().events.push(Event::Resize(size as usize));
        self.cache.resize(size)
    }
}
