//! The reader of GeoPackages, which are SQLite databases with a table for each layer.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rusqlite::config::DbConfig;
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, OptionalExtension};
use tempfile::NamedTempFile;

use crate::error::Fault;
use crate::geometry::Crs;
use crate::layer::Layers;
use crate::limits::{MAX_FILES, MAX_SHAPE_BYTES};
use crate::printable::excerpt;
use crate::read::{
    Cell, Declared, Kind, Opened, ReadOptions, RowSender, TypedReader, TypedRow, TypedRows,
    same_name, select,
};
use crate::text::{CONVERT, Guess, Input, Progress};

pub const MAGIC: &[u8] = b"SQLite format 3\0";
const GEOPACKAGE: &str = "GeoPackage";

/// SQLite reports its progress after this many instructions.
const STEPS_PER_REPORT: u64 = 10_000;
/// A layer may be a view, and a view may never end. Reading a table takes about one instruction for
/// each of its bytes at most, so this allows for joins and still ends such a view in good time.
const STEPS_PER_BYTE: u64 = 100;

pub fn open(input: Input, options: &ReadOptions) -> Result<Opened, Fault> {
    let progress = input.progress();
    let package = Package::open(input)?;
    let layer = package.layer(&package.choose_layer(options.layer.as_deref())?)?;
    let Layer { names, geometry, primary_key, crs, name, .. } = layer.clone();
    let mut rows =
        TypedRows::start(GEOPACKAGE, "row", move |rows| package.read(&layer, &progress, rows))?;
    let mut fields = rows.fields(names, geometry, options)?;
    // The key only counts the rows, so it is no coordinate.
    if let Some(key) = primary_key {
        fields[key].kind = Kind::Text;
    }
    let selection = select(fields, options, Declared { coordinates: None, geometry })?;
    let mut layout = selection.layout(format!("GeoPackage, layer {}", excerpt(&name)));
    layout.crs = crs.filter(|_| selection.geometry_column() == geometry);
    Ok(Opened::new(layout, TypedReader::new(rows, selection, Guess::default(), options)?))
}

/// An open GeoPackage.
struct Package {
    connection: Connection,
    /// How many more instructions SQLite may run.
    steps_left: Arc<AtomicU64>,
    bytes: u64,
    /// The copy that is read, if the input is not a file. It is removed after the connection closes.
    _copy: Option<NamedTempFile>,
}

#[derive(Clone)]
struct Layer {
    name: String,
    /// The names of the columns, and which of them are booleans.
    names: Vec<String>,
    booleans: Vec<bool>,
    geometry: Option<usize>,
    primary_key: Option<usize>,
    crs: Option<Crs>,
}

impl Package {
    fn open(mut input: Input) -> Result<Package, Fault> {
        let uses_wal = input.peek(19)?.get(18) == Some(&2);
        let (path, copy) = match input.path() {
            Some(path) => (std::path::absolute(path)?, None),
            None => {
                let copy = input.into_named_copy()?;
                (std::path::absolute(copy.path())?, Some(copy))
            }
        };
        let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
            | OpenFlags::SQLITE_OPEN_URI
            | OpenFlags::SQLITE_OPEN_NO_MUTEX;
        let mut connection = Connection::open_with_flags(uri(&path, uses_wal), flags)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, true)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_TRUSTED_SCHEMA, false)?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, MAX_SHAPE_BYTES as i32)?;
        let wal_bytes = wal_path(&path).metadata().map_or(0, |metadata| metadata.len());
        let bytes = path.metadata()?.len() + wal_bytes;
        let steps_left = Arc::new(AtomicU64::new(0));
        let steps = steps_left.clone();
        let should_stop = move || {
            let spend = |left: u64| left.checked_sub(STEPS_PER_REPORT);
            steps.fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend).is_err()
                || Fault::check_interrupt().is_err()
        };
        connection.progress_handler(STEPS_PER_REPORT as i32, Some(should_stop))?;
        let package = Package { connection, steps_left, bytes, _copy: copy };
        package.allow_one_pass();
        if !package.has_table("gpkg_contents")? {
            return Err(Fault::new(format!(
                "is an SQLite database, and not a GeoPackage; {CONVERT}"
            )));
        }
        Ok(package)
    }

    fn allow_one_pass(&self) {
        self.steps_left.store(self.bytes.saturating_mul(STEPS_PER_BYTE), Ordering::Relaxed);
    }

    fn has_table(&self, name: &str) -> Result<bool, Fault> {
        let mut query = self
            .connection
            .prepare("SELECT 1 FROM sqlite_master WHERE name = ?1 COLLATE NOCASE")?;
        Ok(query.exists([name])?)
    }

    /// The layer that the user names, or else the only one with rows. Those with geometries come first.
    fn choose_layer(&self, selector: Option<&str>) -> Result<String, Fault> {
        let names_of = |data_type: &str| -> Result<Vec<String>, Fault> {
            let mut query = self
                .connection
                .prepare("SELECT table_name FROM gpkg_contents WHERE data_type = ?1")?;
            let names = query.query_map([data_type], |row| row.get(0))?.take(MAX_FILES);
            Ok(names.collect::<Result<_, _>>()?)
        };
        let kinds = [names_of("features")?, names_of("attributes")?];
        let mut all = kinds.concat();
        if let Some(selector) = selector {
            return Ok(all.swap_remove(Layers::LAYERS.find(&all, selector)?));
        }
        if let [only] = &all[..] {
            return Ok(only.clone());
        }
        for mut names in kinds {
            // A layer that cannot be read counts, so that it is not passed over in silence.
            names.retain(|name| {
                let query = self.connection.prepare(&format!("SELECT 1 FROM {}", quoted(name)));
                query.and_then(|mut query| query.exists([])).unwrap_or(true)
            });
            if !names.is_empty() {
                return Layers::LAYERS.only(&names).cloned();
            }
        }
        Layers::LAYERS.only(&[]).cloned()
    }

    fn layer(&self, name: &str) -> Result<Layer, Fault> {
        let query = self.connection.prepare(&format!("SELECT * FROM {}", quoted(name)))?;
        let names: Vec<String> = query.column_names().map(String::from).collect();
        let position = |wanted: &str| names.iter().position(|name| same_name(name, wanted));
        let mut booleans = vec![false; names.len()];
        let mut primary_key = None;
        let mut columns =
            self.connection.prepare("SELECT name, type, pk FROM pragma_table_info(?1)")?;
        let mut columns = columns.query([name])?;
        while let Some(column) = columns.next()? {
            let Some(at) = position(&column.get::<_, String>(0)?) else { continue };
            booleans[at] = same_name(&column.get::<_, String>(1)?, "boolean");
            if column.get::<_, i64>(2)? == 1 {
                primary_key = Some(at);
            }
        }
        let mut geometry = None;
        let mut crs = None;
        if self.has_table("gpkg_geometry_columns")? {
            let query = "SELECT column_name, srs_id FROM gpkg_geometry_columns WHERE table_name = ?1 COLLATE NOCASE";
            let row = self
                .connection
                .query_row(query, [name], |row| Ok((row.get::<_, String>(0)?, row.get(1)?)));
            if let Some((column, srs_id)) = row.optional()? {
                geometry = position(&column);
                crs = self.crs(srs_id)?;
            }
        }
        Ok(Layer { name: name.to_owned(), names, booleans, geometry, primary_key, crs })
    }

    fn crs(&self, srs_id: i64) -> Result<Option<Crs>, Fault> {
        let query = "SELECT organization, organization_coordsys_id, definition \
                     FROM gpkg_spatial_ref_sys WHERE srs_id = ?1";
        let row = self.connection.query_row(query, [srs_id], |row| {
            Ok((row.get::<_, String>(0)?, row.get::<_, i64>(1)?, row.get::<_, String>(2)?))
        });
        // The standard keeps 0 and -1 for systems that are not known.
        let Some((organization, code, definition)) = row.optional()?.filter(|_| srs_id > 0) else {
            return Ok(None);
        };
        let code = u32::try_from(code).ok().filter(|_| same_name(&organization, "epsg"));
        // GDAL spells an unknown system as a local one with this name.
        let is_defined = definition.contains('[') && !definition.contains("\"Undefined SRS\"");
        Ok(match (Crs::from_text(&definition).filter(|_| is_defined), code) {
            (Some(crs), Some(code)) => Some(crs.with_code(code)),
            (crs, code) => crs.or_else(|| Crs::from_code(code?)),
        })
    }

    fn read(
        &self,
        layer: &Layer,
        progress: &Progress,
        sender: &mut RowSender<'_>,
    ) -> Result<(), Fault> {
        self.allow_one_pass();
        let mut query =
            self.connection.prepare(&format!("SELECT * FROM {}", quoted(&layer.name)))?;
        let mut rows = query.query([])?;
        let mut line = 0;
        let mut bytes_read = 0;
        while let Some(row) = rows.next()? {
            line += 1;
            // A row of a table takes at least a byte of the file.
            if line > self.bytes {
                return Err(endless_view());
            }
            let mut cells = Vec::with_capacity(layer.names.len());
            for column in 0..layer.names.len() {
                let cell = match row.get_ref(column)? {
                    ValueRef::Null => continue,
                    ValueRef::Integer(integer) if layer.booleans[column] => {
                        Cell::Bool(integer != 0)
                    }
                    ValueRef::Integer(integer) => Cell::Integer(integer),
                    ValueRef::Real(number) => Cell::Float(number),
                    ValueRef::Text(bytes) => Cell::of_utf8(bytes),
                    ValueRef::Blob(bytes) if layer.geometry == Some(column) => geometry_cell(bytes),
                    ValueRef::Blob(bytes) => Cell::Binary(bytes.to_vec()),
                };
                bytes_read += (cell.bytes() - size_of::<Cell>()) as u64;
                cells.push((column, cell));
            }
            progress.reach(bytes_read.min(self.bytes), self.bytes);
            sender.send(TypedRow { line, cells })?;
        }
        Ok(())
    }
}

/// The well-known binary in a geometry, which follows a header and an optional bounding box.
fn geometry_cell(blob: &[u8]) -> Cell {
    const HEADER_BYTES: usize = 8;
    /// The numbers in the bounding box, for each value of bits 1 to 3 of the flags.
    const BOX_NUMBERS: [usize; 5] = [0, 4, 6, 6, 8];
    let binary = match *blob {
        [b'G', b'P', _, flags, ..] => BOX_NUMBERS
            .get(usize::from(flags >> 1 & 7))
            .and_then(|numbers| blob.get(HEADER_BYTES + numbers * size_of::<f64>()..)),
        _ => None,
    };
    binary.map_or_else(
        || Cell::Damaged("has a damaged geometry".to_owned()),
        |binary| Cell::Binary(binary.to_vec()),
    )
}

fn quoted(identifier: &str) -> String {
    format!("\"{}\"", identifier.replace('"', "\"\""))
}

fn wal_path(path: &Path) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push("-wal");
    name.into()
}

/// The URI under which SQLite opens a file.
///
/// A database in WAL mode would get two new files beside it, and could not be read in a read-only
/// folder. If it has no log, nobody has it open, so it is declared immutable.
fn uri(path: &Path, uses_wal: bool) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let encoded = percent_encoding::percent_encode(bytes, percent_encoding::NON_ALPHANUMERIC);
    let is_at_rest = uses_wal && !wal_path(path).exists();
    format!("file:{encoded}?immutable={}", u8::from(is_at_rest))
}

fn endless_view() -> Fault {
    Fault::new(
        "the layer is a view that takes too long for a file of this size; save it as a table",
    )
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Fault {
        match error.sqlite_error_code() {
            Some(ErrorCode::OperationInterrupted) => {
                Fault::check_interrupt().err().unwrap_or_else(endless_view)
            }
            Some(ErrorCode::DatabaseBusy) => {
                Fault::new("is locked by a program that is writing to it")
            }
            _ => Fault::damaged(GEOPACKAGE, error),
        }
    }
}
