//! A simulated disk that loses power, fills up and fails.

use std::io;

use inverq_storage::{Disk, MemoryDisk, SECTOR_BYTES};
use parking_lot::Mutex;

use crate::{Random, RngExt};

/// A call that changed the disk or made its changes durable.
#[derive(Clone, Debug)]
pub enum Event {
    Write { offset: usize, bytes: Vec<u8> },
    Resize(usize),
    Sync,
}

/// The way in which a [`FaultyDisk`] misbehaves. Calls and syncs are numbered from 0.
#[derive(Clone, Copy, Debug, Default)]
pub enum Fault {
    #[default]
    None,
    /// The call with this number fails, whatever its sort. A write gets half-way.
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

/// A disk that behaves like a file with a cache, and remembers what was done to it.
pub struct FaultyDisk {
    start: Vec<u8>,
    cache: MemoryDisk,
    history: Mutex<History>,
}

impl FaultyDisk {
    pub fn new(start: Vec<u8>) -> FaultyDisk {
        FaultyDisk { cache: start.clone().into(), start, history: Mutex::default() }
    }

    /// Sets the fault, and starts to count calls from 0 again.
    pub fn set_fault(&self, fault: Fault) {
        let mut history = self.history.lock();
        history.fault = fault;
        history.calls = 0;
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

    /// Returns what the disk holds if the power fails after that many events.
    ///
    /// Each sector that was written since the last sync is old, or as any of the writes left it, or
    /// garbled.
    pub fn after_power_loss(&self, events: usize, random: &mut Random) -> Vec<u8> {
        let events = &self.history.lock().events[..events];
        let synced = events
            .iter()
            .rposition(|event| matches!(event, Event::Sync))
            .map_or(0, |last| last + 1);
        let mut cache = self.start.clone();
        for event in &events[..synced] {
            apply(&mut cache, event);
        }
        let mut disk = cache.clone();
        // This is the chance that a change reached the device. In a third of the cases, all did.
        let survival = random.random_range(0.0..1.5f64).min(1.0);
        for event in &events[synced..] {
            apply(&mut cache, event);
            if let Event::Write { offset, bytes } = event {
                let sectors = offset / SECTOR_BYTES..(offset + bytes.len()).div_ceil(SECTOR_BYTES);
                for sector in sectors {
                    if let Some(write) = unsynced_write(&cache, sector, survival, random) {
                        apply(&mut disk, &write);
                    }
                }
            } else if random.random_bool(survival) {
                apply(&mut disk, event);
            }
        }
        disk
    }

    /// Counts a call, and fails if the fault applies to it.
    fn count_call(&self, changes_disk: bool) -> io::Result<()> {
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

/// Returns what reaches the device of a sector in the cache. With the chance `survival` that is the
/// whole sector. Otherwise it is nothing, or a sector whose end is garbled.
fn unsynced_write(
    cache: &[u8],
    sector: usize,
    survival: f64,
    random: &mut Random,
) -> Option<Event> {
    let offset = sector * SECTOR_BYTES;
    let mut bytes = cache[offset..cache.len().min(offset + SECTOR_BYTES)].to_vec();
    bytes.resize(SECTOR_BYTES, 0);
    if !random.random_bool(survival) {
        if random.random_bool(0.5) {
            return None;
        }
        let torn_at = random.random_range(0..SECTOR_BYTES);
        random.fill(&mut bytes[torn_at..]);
    }
    Some(Event::Write { offset, bytes })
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
        self.count_call(false)?;
        self.cache.read_at(buffer, offset)
    }

    fn write_at(&self, bytes: &[u8], offset: u64) -> io::Result<()> {
        let outcome = self.count_call(true);
        let bytes = if outcome.is_ok() { bytes } else { &bytes[..bytes.len() / 2] };
        self.cache.write_at(bytes, offset)?;
        self.history
            .lock()
            .events
            .push(Event::Write { offset: offset as usize, bytes: bytes.into() });
        outcome
    }

    fn sync(&self) -> io::Result<()> {
        self.count_call(true)?;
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
        self.count_call(false)?;
        self.cache.size()
    }

    fn resize(&self, size: u64) -> io::Result<()> {
        self.count_call(size > self.cache.size()?)?;
        self.history.lock().events.push(Event::Resize(size as usize));
        self.cache.resize(size)
    }
}
