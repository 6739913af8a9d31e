//! The columns of a Parquet file, with what GeoParquet, pandas and our writer say about them.

use std::collections::HashSet;

use parquet::basic::{self, Type};
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use serde_json::Value as Json;

use super::NOTE_KEY;
use super::logical_type::LogicalType;
use crate::geometry::{Crs, shape_kind};
use crate::json::mend_words;
use crate::limits::{MAX_DIMENSIONS, MIB};
use crate::option_names::{CENTROIDS, COLUMNS};
use crate::read::{Cell, Kind};

/// Larger notes are not parsed: a tree of JSON takes many times the memory of its text.
const MAX_NOTE_BYTES: usize = 16 * MIB;

/// A column as the user sees it. The fields of a struct are named like `place.lat`.
pub struct Column {
    pub name: String,
    pub storage: Storage,
    /// `None` if only its values can tell.
    pub kind: Option<Kind>,
    /// Whether the file declares it to be geometry.
    pub is_geometry: bool,
    pub crs: Option<Crs>,
}

impl Column {
    pub fn plain(name: String, storage: Storage, kind: Option<Kind>) -> Column {
        Column { name, storage, kind, is_geometry: false, crs: None }
    }
}

/// Where a column's values are. Leaves are the file's own columns.
pub enum Storage {
    Leaf(usize, LogicalType),
    /// A leaf for each axis.
    Point(Vec<usize>),
    /// A leaf whose values are lists of numbers.
    List(usize, LogicalType),
    /// The same value in every row, from a folder's name such as `year=2024`.
    Constant(Cell),
    /// What it is instead, in words that follow the name of the column.
    Unreadable(String),
}

pub struct Schema {
    pub columns: Vec<Column>,
    /// GeoParquet's main geometry, or else the only one.
    pub geometry: Option<usize>,
    /// The coordinates of a file that we wrote.
    pub coordinates: Option<Vec<usize>>,
    /// The reference system of those coordinates.
    pub crs: Option<Crs>,
}

impl Schema {
    pub fn of(file: &FileMetaData) -> Schema {
        let notes = Notes::of(file);
        let leaves: Vec<_> = file.schema_descr().columns().iter().enumerate().collect();
        let top = |leaf: &ColumnDescPtr| leaf.path().parts().first().cloned().unwrap_or_default();
        let mut columns = Vec::new();
        for family in leaves.chunk_by(|(_, a), (_, b)| top(a) == top(b)) {
            match notes.native_geometry(top(family[0].1), family) {
                Some(geometry) => columns.push(geometry),
                None if family.len() == 1 && is_list_of_numbers(family[0].1) => {
                    let (at, leaf) = family[0];
                    let storage = Storage::List(at, LogicalType::of(leaf));
                    columns.push(Column::plain(top(leaf), storage, None));
                }
                None => columns.extend(family.iter().map(|&(at, leaf)| notes.column(at, leaf))),
            }
        }
        let find = |name: &str| columns.iter().position(|column| column.name == name);
        let geometries: Vec<_> = (0..columns.len()).filter(|&at| columns[at].is_geometry).collect();
        let only = geometries.first().copied().filter(|_| geometries.len() == 1);
        let geometry = notes.geo["primary_column"].as_str().and_then(find).or(only);
        let coordinates: Option<Vec<_>> = notes.coordinates.iter().map(|name| find(name)).collect();
        let coordinates = coordinates.filter(|columns| !columns.is_empty());
        let crs = geometry.filter(|_| coordinates.is_some()).and_then(|at| columns[at].crs.clone());
        Schema { columns, geometry, coordinates, crs }
    }
}

/// The file's key-value metadata.
struct Notes<'a> {
    file: &'a FileMetaData,
    geo: Json,
    coordinates: Vec<String>,
    mixed: HashSet<String>,
    pandas_index: HashSet<String>,
}

impl<'a> Notes<'a> {
    fn of(file: &'a FileMetaData) -> Self {
        let json = |key| -> Json {
            let text = note(file, key).filter(|text| text.len() <= MAX_NOTE_BYTES);
            let mut text = text.unwrap_or_default().to_owned();
            mend_words(&mut text);
            serde_json::from_str(&text).unwrap_or_default()
        };
        let own = json(NOTE_KEY);
        Notes {
            file,
            geo: json("geo"),
            coordinates: strings(&own["coordinates"]).take(MAX_DIMENSIONS).collect(),
            mixed: strings(&own["mixed"]).collect(),
            pandas_index: strings(&json("pandas")["index_columns"]).collect(),
        }
    }

    fn column(&self, at: usize, leaf: &ColumnDescriptor) -> Column {
        if leaf.max_rep_level() > 0 {
            let why =
                "holds maps, or lists that are not of numbers; give each value a column of its own"
                    .to_owned();
            let name = leaf.path().parts().first().cloned().unwrap_or_default();
            return Column::plain(name, Storage::Unreadable(why), Some(Kind::Text));
        }
        let name = leaf.path().string();
        let logical = match LogicalType::of(leaf) {
            LogicalType::Text if self.mixed.contains(&name) => LogicalType::Mixed,
            logical => logical,
        };
        let is_index = self.pandas_index.contains(&name) || name.starts_with("__index_level_");
        let kind = match logical {
            LogicalType::Text | LogicalType::Binary => None,
            _ if logical.is_number() && !is_index => Some(Kind::Number),
            _ => Some(Kind::Text),
        };
        let column = Column::plain(name, Storage::Leaf(at, logical), kind);
        if let Some(description) = self.geo["columns"].get(&column.name) {
            return Column { is_geometry: true, crs: geoparquet_crs(description), ..column };
        }
        let crs = match leaf.logical_type_ref() {
            Some(basic::LogicalType::Geometry(geometry)) => &geometry.crs,
            Some(basic::LogicalType::Geography(geography)) => &geography.crs,
            _ => return column,
        };
        Column { is_geometry: true, crs: self.crs_of_type(crs.as_deref()), ..column }
    }

    /// A geometry in one of GeoParquet's encodings other than well-known binary.
    fn native_geometry(&self, name: String, leaves: &[(usize, &ColumnDescPtr)]) -> Option<Column> {
        let description = &self.geo["columns"][&name];
        let encoding = description["encoding"].as_str()?;
        let (storage, kind) = if let Some(shape) = shape_kind(encoding) {
            let why = format!(
                "has {shape} geometries in GeoArrow's encoding, and only points can be indexed; \
                 write them as WKB for {CENTROIDS}, or choose other coordinates with {COLUMNS}"
            );
            (Storage::Unreadable(why), Kind::Shape)
        } else {
            let axis = |axis: &str| {
                let is_it = |leaf: &ColumnDescPtr| leaf.name() == axis && leaf.max_rep_level() == 0;
                leaves.iter().find(|(_, leaf)| is_it(leaf)).map(|&(at, _)| at)
            };
            let axes: Vec<_> = [axis("x")?, axis("y")?].into_iter().chain(axis("z")).collect();
            let kind = Kind::Point { dimensions: axes.len() };
            (Storage::Point(axes), kind)
        };
        Some(Column {
            name,
            storage,
            kind: Some(kind),
            is_geometry: true,
            crs: geoparquet_crs(description),
        })
    }

    /// The system in the `crs` of Parquet's own geometry types. None means longitude and latitude.
    fn crs_of_type(&self, text: Option<&str>) -> Option<Crs> {
        let Some(text) = text.filter(|text| !text.is_empty()) else { return Some(Crs::wgs_84()) };
        let elsewhere = text.strip_prefix("projjson:").and_then(|key| note(self.file, key));
        Crs::from_text(elsewhere.unwrap_or(text))
    }
}

/// The system of a GeoParquet column. A missing `crs` means longitude and latitude, and a null one
/// means unknown.
fn geoparquet_crs(description: &Json) -> Option<Crs> {
    description.get("crs").map_or(Some(Crs::wgs_84()), Crs::from_projjson)
}

fn is_list_of_numbers(leaf: &ColumnDescriptor) -> bool {
    let is_plain =
        matches!(leaf.physical_type(), Type::INT32 | Type::INT64 | Type::FLOAT | Type::DOUBLE);
    // A list has at most three levels. With more, it holds structs or lies inside one.
    let is_direct = leaf.path().parts().len() <= 3 && leaf.max_rep_level() == 1;
    is_plain && is_direct && LogicalType::of(leaf).is_number()
}

fn note<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

fn strings(list: &Json) -> impl Iterator<Item = String> {
    list.as_array().into_iter().flatten().filter_map(Json::as_str).map(str::to_owned)
}
