//! The error type and the sizes of data that all parts of this benchmark use.

/// The result of a step that may fail in any of the libraries.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The number of objects in a small set, which is the paper's default.
pub const SMALL: usize = inverq_benches::OBJECTS;
/// The number of objects in a large set, which is too large for the processor's caches.
pub const LARGE: usize = 10_000_000;
