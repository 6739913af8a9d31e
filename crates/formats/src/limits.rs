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
/// The depth of JSON values, XML elements, geometries and Parquet schemas.
pub const MAX_NESTING: usize = 100;
/// A Parquet page, after decompression.
pub const MAX_PAGE_BYTES: usize = 256 * MIB;
pub const MAX_PAGE_VALUES: usize = 1 << 25;
/// The values in the pages that one list of a Parquet file touches.
pub const MAX_LIST_VALUES: usize = 1 << 23;
pub const MAX_FOOTER_BYTES: usize = 64 * MIB;
pub const MAX_NPY_HEADER_BYTES: usize = MIB;
/// The temporary copy of a pipe or a gzip file, for a format that has to seek.
pub const MAX_SPOOL_BYTES: u64 = 64 * GIB;
/// A shape of a Shapefile, or a value of a GeoPackage. A detailed coastline takes tens of megabytes.
pub const MAX_SHAPE_BYTES: usize = 64 * MIB;
/// The XML elements in one placemark or waypoint.
pub const MAX_ROW_ELEMENTS: usize = 1 << 20;
/// The files in a zip archive or a folder.
pub const MAX_FILES: usize = 100_000;
/// What a zip archive may unpack to, however small it is.
pub const FREE_UNPACKED_BYTES: u64 = 32 * MIB as u64;
/// How many times its packed size a file in a zip archive may have. Deflate reaches 1,032 on a run
/// of one byte, and most tables stay below 20.
pub const MAX_ZIP_RATIO: u64 = 200;
/// The ratio for a workbook is lower, since parts of it stay in memory.
pub const MAX_WORKBOOK_RATIO: u64 = 100;
/// The parts of a workbook that are not streamed, after unpacking.
pub const MAX_WORKBOOK_BYTES: u64 = 256 * MIB as u64;
/// The cells of a workbook whose sheets are not streamed, with the empty ones among them.
pub const MAX_WORKBOOK_CELLS: u64 = 1 << 23;

/// The longest that a reader waits for input before it asks whether it should stop.
pub const WAIT_PER_CHECK: std::time::Duration = std::time::Duration::from_millis(50);
