//! The limits on input. `docs/input.md` states each of them.

pub const MIB: usize = 1 << 20;

pub const MAX_DIMENSIONS: usize = 64;
/// Squared distances between such coordinates still fit an `f64`.
pub const MAX_MAGNITUDE: f64 = 1e150;
pub const MAX_COLUMNS: usize = 100_000;
pub const MAX_ROW_BYTES: usize = 16 * MIB;
/// For lists of ids and queries, where one line may hold a whole query.
pub const MAX_LINE_BYTES: usize = 64 * MIB;
/// Empty lines and comments in a row: a small gzip file can hold hours of them.
pub const MAX_GAP_BYTES: usize = 64 * MIB;
