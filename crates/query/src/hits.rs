//! The objects that a query found.

use inverq_geometry::SquaredDistance;
use inverq_index::{Error, Key, Result, memory};

/// The first allocation has room for this many hits, which is within the sizes that allocators
/// keep at hand.
const FIRST_CAPACITY: usize = 40;

/// One object of a result.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// Which object it is.
    pub key: Key,
    /// The distance that the query measured. It means nothing if the query measures none.
    pub distance: SquaredDistance,
    /// Where its point starts in [`Hits::points`].
    pub at: usize,
}

/// Takes a batch of hits and their points, so that memory is free for the next.
pub type Overflow<'a> = &'a mut dyn FnMut(&mut [Hit], &[f64]) -> Result<()>;

/// A result, in no order.
///
/// Hits arrive in the kernels' callbacks, which cannot fail. So a failure to store one is kept
/// until [`Hits::check`] is called.
pub struct Hits<'a> {
    /// The objects that have not gone to the overflow.
    pub hits: Vec<Hit>,
    /// Their points, and perhaps others.
    pub points: Vec<f64>,
    dimensions: usize,
    /// The most hits that are kept in memory.
    limit: usize,
    overflow: Option<Overflow<'a>>,
    overflowed: u64,
    failure: Option<Box<Error>>,
}

impl<'a> Hits<'a> {
    /// An empty result that is kept in memory, however large.
    #[inline]
    pub fn new(dimensions: usize) -> Self {
        Hits {
            hits: Vec::new(),
            points: Vec::new(),
            dimensions,
            limit: usize::MAX,
            overflow: None,
            overflowed: 0,
            failure: None,
        }
    }

    /// An empty result that hands its hits to `overflow` whenever they take `bytes` of memory.
    pub fn within(dimensions: usize, bytes: usize, overflow: Overflow<'a>) -> Self {
        let limit = (bytes / Hits::bytes_per_hit(dimensions)).max(FIRST_CAPACITY);
        Hits { limit, overflow: Some(overflow), ..Hits::new(dimensions) }
    }

    fn bytes_per_hit(dimensions: usize) -> usize {
        size_of::<Hit>() + dimensions * size_of::<f64>()
    }

    /// The most hits that are kept in memory.
    pub(crate) fn limit(&self) -> usize {
        self.limit
    }

    /// The most memory that they take.
    pub fn max_bytes(&self) -> usize {
        self.limit.saturating_mul(Hits::bytes_per_hit(self.dimensions))
    }

    /// The number of hits, those that went to the overflow included.
    #[inline]
    pub fn count(&self) -> u64 {
        self.overflowed + self.hits.len() as u64
    }

    /// Adds an object.
    #[inline]
    pub fn push(
        &mut self,
        key: Key,
        distance: SquaredDistance,
        point: impl IntoIterator<Item = f64>,
    ) {
        if self.hits.len() == self.hits.capacity() && !self.make_room() {
            return;
        }
        self.hits.push(Hit { key, distance, at: self.points.len() });
        self.points.extend(point);
    }

    /// Adds an object of a result that has no distances.
    #[inline]
    pub fn push_unmeasured(&mut self, key: Key, point: impl IntoIterator<Item = f64>) {
        self.push(key, SquaredDistance::default(), point);
    }

    /// Fails if a hit could not be stored.
    #[inline]
    pub fn check(&mut self) -> Result<()> {
        self.failure.take().map_or(Ok(()), |failure| Err(*failure))
    }

    /// Hands the hits that are in memory to the overflow.
    pub fn flush(&mut self) -> Result<()> {
        self.check()?;
        let overflow = self.overflow.as_mut().ok_or(Error::OUT_OF_MEMORY)?;
        overflow(&mut self.hits, &self.points)?;
        self.overflowed += self.hits.len() as u64;
        self.clear();
        Ok(())
    }

    /// Forgets the hits that are in memory.
    pub(crate) fn clear(&mut self) {
        self.hits.clear();
        self.points.clear();
    }

    /// Makes room for at least one hit, or says that it could not.
    #[cold]
    fn make_room(&mut self) -> bool {
        if self.failure.is_none() && self.grow().is_err() {
            let flushed =
                if self.hits.is_empty() { Err(Error::OUT_OF_MEMORY) } else { self.flush() };
            self.failure = flushed.err().map(Box::new);
        }
        self.failure.is_none()
    }

    /// Makes room for more hits and their points. A small result grows in few steps.
    fn grow(&mut self) -> Result<()> {
        let len = self.hits.len();
        let more = (3 * len).clamp(FIRST_CAPACITY, 1 << 16).max(len / 2).min(self.limit - len);
        if more == 0 {
            return Err(Error::OUT_OF_MEMORY);
        }
        memory::reserve_within(&mut self.points, more * self.dimensions, 0)?;
        Ok(memory::reserve_within(&mut self.hits, more, 0)?)
    }

    /// Whether one more hit can be kept in memory.
    #[inline]
    pub(crate) fn has_room(&mut self) -> bool {
        self.hits.len() < self.hits.capacity() || self.grow().is_ok()
    }
}
