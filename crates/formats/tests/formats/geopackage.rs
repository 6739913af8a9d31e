//! GeoPackages. The Python tests read those that GDAL writes.

use super::*;

/// The point (2, 3), after a header without a bounding box.
const POINT: &str = "x'4750000108080000010100000000000000000000400000000000000840'";

/// A GeoPackage whose layers are these tables or views, with what `sql` makes.
fn package(layers: &[&str], sql: &str) -> Vec<u8> {
    let file = NamedTempFile::new().unwrap();
    let database = rusqlite::Connection::open(file.path()).unwrap();
    let mut schema = "CREATE TABLE gpkg_contents (table_name, data_type);
        CREATE TABLE gpkg_geometry_columns (table_name, column_name, srs_id);
        CREATE TABLE gpkg_spatial_ref_sys (srs_id, organization, organization_coordsys_id, definition);
        INSERT INTO gpkg_spatial_ref_sys VALUES (2056, 'EPSG', 2056, 'undefined');"
        .to_owned();
    for layer in layers {
        schema += &format!(
            "INSERT INTO gpkg_contents VALUES ('{layer}', 'features');
            INSERT INTO gpkg_geometry_columns VALUES ('{layer}', 'geom', 2056);"
        );
    }
    database.execute_batch(&(schema + sql)).unwrap();
    database.close().unwrap();
    std::fs::read(file.path()).unwrap()
}

fn table(name: &str, rows: &str) -> String {
    let create =
        format!("CREATE TABLE [{name}] (fid INTEGER PRIMARY KEY, geom BLOB, open BOOLEAN, n);");
    if rows.is_empty() { create } else { format!("{create} INSERT INTO [{name}] VALUES {rows};") }
}

#[test]
fn the_one_layer_with_rows_is_read() {
    let rows = format!("(1, {POINT}, 1, 9007199254740993), (2, NULL, 0, 0), (3, x'00', 0, 0)");
    let bytes = package(&["empty", "a \"b\""], &(table("empty", "") + &table("a \"b\"", &rows)));
    for bytes in [gzip(&bytes), zip(&[("a.gpkg", &bytes)]), bytes.clone()] {
        let contents = read(bytes, "skip keep=open,n");
        assert_eq!((contents.positions, contents.skipped), (vec![vec![2.0, 3.0]], 2));
        assert_eq!(contents.kept, [Value::Bool(true), Value::Integer(9_007_199_254_740_993)]);
        assert_eq!(contents.layout.crs.unwrap().identifier(), "EPSG:2056");
    }
    refused(&bytes, "", &["row 2", "is empty"]);
    refused(&bytes, "geo", &["EPSG:2056"]);
    refused(&bytes[..bytes.len() - 4096], "", &["GeoPackage"]);
}

#[test]
fn several_layers_are_listed() {
    let row = format!("(1, {POINT}, 1, 1)");
    let bytes = package(&["towns", "villages"], &(table("towns", &row) + &table("villages", &row)));
    refused(&bytes, "", &["\"towns\", \"villages\"", "--layer"]);
    assert_eq!(read(&bytes, "layer=Villages").rows.len(), 1);
}

#[test]
fn reading_leaves_no_file_behind() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a?b#c.gpkg");
    let sql = table("a", &format!("(1, {POINT}, 1, 1)")) + "PRAGMA journal_mode = WAL;";
    std::fs::write(&path, package(&["a"], &sql)).unwrap();
    assert_eq!(try_read_path(&path, "").unwrap().rows.len(), 1);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1);
}

#[test]
fn a_view_without_an_end_is_refused() {
    let counting = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)";
    for condition in ["", "WHERE i < 0"] {
        let view =
            format!("CREATE VIEW a AS {counting} SELECT {POINT} AS geom FROM n {condition};");
        refused(package(&["a"], &view), "", &["view"]);
    }
    refused(package(&[], "DROP TABLE gpkg_contents;"), "", &["not a GeoPackage"]);
}
