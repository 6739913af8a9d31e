//! The columns of a Parquet file, with what GeoParquet, pandas and our writer say about them.

use std::collections::HashSet;

use parquet::basic::LogicalType;
use parquet::file::metadata::FileMetaData;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};
use serde_json::Value as Json;

use super::NOTE_KEY;
use super::meaning::Meaning;
use crate::geometry::{Crs, other_kind};
use crate::json::mend_words;
use crate::limits::{MAX_DIMENSIONS, MIB};
use crate::read::Kind;

/// Larger notes are not parsed: a tree of JSON takes many times the memory of its text.
const MAX_NOTE_BYTES: usize = 16 * MIB;

/// A column as the user sees it. The fields of a struct are named like `place.lat`.
pub struct Column {
    pub name: String,
    pub storage: Storage,
    /// `None` if only its values can tell.
    pub kind: Option<Kind>,
    /// Present if the file declares it to be geometry.
    pub crs: Option<Crs>,
}

/// Where a column's values are. Leaves are the file's own columns.
pub enum Storage {
    Leaf(usize, Meaning),
    /// A leaf for each axis.
    Point(Vec<usize>),
    /// What it is instead, in words that follow the name of the column.
    Unreadable(String),
}

pub struct Schema {
    pub columns: Vec<Column>,
    /// GeoParquet's main geometry, or else the only one.
    pub geometry: Option<usize>,
    /// The coordinates of a file that we wrote.
    pub coordinates: Option<Vec<usize>>,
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
                None => columns.extend(family.iter().map(|&(at, leaf)| notes.column(at, leaf))),
            }
        }
        let find = |name: &str| columns.iter().position(|column| column.name == name);
        let geometries: Vec<_> =
            (0..columns.len()).filter(|&at| columns[at].crs.is_some()).collect();
        let only = geometries.first().copied().filter(|_| geometries.len() == 1);
        let geometry = notes.geo["primary_column"].as_str().and_then(find).or(only);
        let coordinates: Option<Vec<_>> = notes.coordinates.iter().map(|name| find(name)).collect();
        let coordinates = coordinates.filter(|columns| !columns.is_empty());
        Schema { columns, geometry, coordinates }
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
            let why = "holds lists or maps; give each value a column of its own".to_owned();
            let name = leaf.path().parts().first().cloned().unwrap_or_default();
            return Column {
                name,
                storage: Storage::Unreadable(why),
                kind: Some(Kind::Text),
                crs: None,
            };
        }
        let name = leaf.path().string();
        let meaning = match Meaning::of(leaf) {
            Meaning::Text if self.mixed.contains(&name) => Meaning::Mixed,
            meaning => meaning,
        };
        let is_index = self.pandas_index.contains(&name) || name.starts_with("__index_level_");
        let kind = match meaning {
            Meaning::Text | Meaning::Binary => None,
            _ if meaning.is_number() && !is_index => Some(Kind::Number),
            _ => Some(Kind::Text),
        };
        let crs = self.geoparquet_crs(&name).or_else(|| self.crs_of_type(leaf));
        Column { name, storage: Storage::Leaf(at, meaning), kind, crs }
    }

    /// A geometry in one of GeoParquet's encodings other than well-known binary.
    fn native_geometry(&self, name: String, leaves: &[(usize, &ColumnDescPtr)]) -> Option<Column> {
        let encoding = self.geo["columns"][&name]["encoding"].as_str()?;
        let (storage, kind) = if let Some(shape) = other_kind(encoding) {
            let why = format!(
                "has {shape} geometries, and only points can be indexed; convert them to points, \
                 or choose other coordinates with --columns"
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
        Some(Column { crs: self.geoparquet_crs(&name), name, storage, kind: Some(kind) })
    }

    /// Without a `crs`, both standards mean longitude and latitude.
    fn geoparquet_crs(&self, name: &str) -> Option<Crs> {
        Some(self.geo["columns"].get(name)?.get("crs").map_or(Crs::Degrees, Crs::from_projjson))
    }

    fn crs_of_type(&self, leaf: &ColumnDescriptor) -> Option<Crs> {
        let text = match leaf.logical_type_ref()? {
            LogicalType::Geometry(geometry) => &geometry.crs,
            LogicalType::Geography(geography) => &geography.crs,
            _ => return None,
        };
        Some(match text.as_deref() {
            None | Some("") => Crs::Degrees,
            Some(text) => {
                let elsewhere = text.strip_prefix("projjson:").and_then(|key| note(self.file, key));
                Crs::from_text(elsewhere.unwrap_or(text))
            }
        })
    }
}

fn note<'a>(file: &'a FileMetaData, key: &str) -> Option<&'a str> {
    file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}

fn strings(list: &Json) -> impl Iterator<Item = String> {
    list.as_array().into_iter().flatten().filter_map(Json::as_str).map(str::to_owned)
}
