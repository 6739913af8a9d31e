//! The limits on input. `docs/input.md` states each of them.

pub const MIB: usize = 1 << 20;
pub const GIB: u64 = 1 << 30;

pub const MAX_DIMENSIONS: usize = 64;
/// Squared distances between such coordinates still fit an `f64`.
pub const MAX_MAGNITUDE: f64 = 1e150;
pub const MAX_COLUMNS: usize = 100_000;
pub const MAX_ROW_BYTES: usize = 16 * MIB;
/// For lists of ids and queries, where one line may hold a whole query.
pub const MAX_LINE_BYTES: usize = 64 * MIB;
/// Empty lines and comments in a row: a small gzip file can hold hours of them.
pub const MAX_GAP_BYTES: usize = 64 * MIB;
/// Of JSON values and of Parquet schemas.
pub const MAX_NESTING: usize = 100;
/// A Parquet page, after decompression.
pub const MAX_PAGE_BYTES: usize = 256 * MIB;
pub const MAX_PAGE_VALUES: usize = 1 << 25;
pub const MAX_FOOTER_BYTES: usize = 64 * MIB;
pub const MAX_NPY_HEADER_BYTES: usize = MIB;
/// The temporary copy of a pipe or a gzip file, for a format that has to seek.
pub const MAX_SPOOL_BYTES: u64 = 64 * GIB;

/// The longest that a reader waits for input before it asks whether it should stop.
pub const WAIT_PER_CHECK: std::time::Duration = std::time::Duration::from_millis(50);
