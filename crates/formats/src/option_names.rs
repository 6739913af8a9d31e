//! The options that the readers' messages name. Each prints as a flag on the command line, and as an
//! argument in Python.

use inverq_index::OptionName;

pub const CENTROIDS: OptionName = OptionName::new("centroids");
pub const COLUMNS: OptionName = OptionName::new("columns");
pub const DECIMAL: OptionName = OptionName::new("decimal");
pub const ENCODING: OptionName = OptionName::new("encoding");
pub const ESCAPE: OptionName = OptionName::new("escape");
pub const GEO: OptionName = OptionName::GEO;
pub const HEADER: OptionName = OptionName::new("header");
pub const ID: OptionName = OptionName::new("id");
pub const KEEP: OptionName = OptionName::new("keep");
pub const LAYER: OptionName = OptionName::new("layer");
pub const PAGE_SIZE: OptionName = OptionName::new("page_size");
pub const QUOTE: OptionName = OptionName::new("quote");
pub const RADIUS: OptionName = OptionName::RADIUS;
pub const ROW_IDS: OptionName = OptionName::new("row_ids");
pub const SEPARATOR: OptionName = OptionName::new("separator");
pub const SHEET: OptionName = OptionName::new("sheet");
pub const SKIP_INVALID: OptionName = OptionName::new("skip_invalid");
