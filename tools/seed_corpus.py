"""Writes valid inputs for the fuzzer to start from: `seed_corpus.py FOLDER`.

The first two bytes of a file's seed choose the options for reading it, as `fuzz/lib.rs` says.
"""

import io
import json
import random
import sqlite3
import struct
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import geopandas
import numpy
import pyarrow
import pyarrow.parquet
import pyogrio
import xlwt

WKB = struct.pack("<BI2d", 1, 1, 8.5, 47.4)
POINT = '{"type":"Point","coordinates":[1,2]}'
POLYGON = "POLYGON ((0 0, 4 0, 4 4, 0 0), (2 1, 3 1, 3 2, 2 1))"

# The options of a seed.
PLAIN = b"\0\0"
SKIP = b"\1\0"
GEO = b"\2\0"
CENTROIDS = b"\1\1"
ESCAPE = b"\0\4"


def delimited() -> Iterator[bytes]:
    yield PLAIN + b'id,lon,lat\n1,8.5,47.4\n"a,b",-3,1e1\n'
    yield SKIP + b'\xef\xbb\xbfsep=;\r\nA title\r\nx;y;name\r\n1,5;2.000,25;"q""r"\r\n# end\r\n'
    yield PLAIN + "x\ty\n1\t2\n".encode("utf-16")
    yield GEO + b"name|geometry\na|SRID=4326;POINT Z (1 2 3)\nb|POINT EMPTY\n"
    yield GEO + "reclat,lat_dir,GPSLongitude\n33.9,S,18°24'E\n".encode()
    yield GEO + f'n,at,geom\n1,"(1.5, 2.5)",{WKB.hex()}\n'.encode()
    yield ESCAPE + b'"POINT_X" "POINT_Y"\n"a\\"\n1 2 3" 1 2\n\x1a'


def json_() -> Iterator[bytes]:
    """The target puts `{"` before each of these."""
    yield PLAIN + b'id":1,"x":1,"y":2}\n{"id":"b","x":3,"y":NaN}\n'
    feature = f'{{"type":"Feature","id":1,"properties":{{"a":1}},"geometry":{POINT}}}'
    yield GEO + f'type":"FeatureCollection","features":[{feature}],"crs":null}}'.encode()
    yield GEO + b'n":[1],"data":{"rows":[{"at":{"lat":1,"lng":2},"v":[1,2]}]},"crs":{}}'


def geometry() -> Iterator[bytes]:
    yield from (WKB, POINT.encode(), b"SRID=4326;POINT ZM (1 2 3 4)")
    yield struct.pack(">BII3d", 0, 0xA0000001, 4326, 1, 2, 3)
    shapes = geopandas.GeoSeries.from_wkt(
        [POLYGON, "MULTIPOINT (1 2)", "GEOMETRYCOLLECTION (POINT (1 2), LINESTRING (0 0, 1 1))"]
    )
    for shape in shapes:
        yield from (shape.wkb, shape.wkb_hex.encode(), shape.wkt.encode())
        yield json.dumps(shape.__geo_interface__).encode()
    yield from ("33°54'00\"S".encode(), b"(47.4N, 8.5E)")
    yield b'PROJCS["WGS_1984_UTM_Zone_32N",PARAMETER["a",9.0],AUTHORITY["EPSG","32632"]]'


def xml() -> Iterator[bytes]:
    for driver in ("KML", "GPX"):
        for wkt in ("POINT (1 2)", POLYGON if driver == "KML" else "LINESTRING (0 0, 1 1)"):
            (content,) = written_by_gdal(driver, driver.lower(), wkt).values()
            yield CENTROIDS + content.removeprefix(b"<?xml")


def zipped() -> Iterator[bytes]:
    archives = [
        written_by_gdal("ESRI Shapefile", "shp", wkt) for wkt in ("POINT Z (1 2 3)", POLYGON)
    ]
    for driver in ("XLSX", "ODS"):
        (content,) = written_by_gdal(driver, driver.lower(), "POINT (1 2)").values()
        with zipfile.ZipFile(io.BytesIO(content)) as workbook:
            unread = ("docProps", "meta.xml", "settings.xml", "[Content")
            names = [name for name in workbook.namelist() if not name.startswith(unread)]
            archives.append({name: workbook.read(name) for name in names})
    for files in archives:
        parts = [part for name, content in files.items() for part in (name.encode(), content)]
        yield CENTROIDS + b"\n--\n".join(parts)


def containers() -> Iterator[bytes]:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "x,y\n1,2\n")
        archive.writestr("readme.txt", "Hello")
    yield PLAIN + file.getvalue()

    file = io.BytesIO()
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("A")
    for place, value in enumerate(["x", "y", 1.5, 2]):
        sheet.write(place // 2, place % 2, value)
    workbook.save(file)
    yield PLAIN + file.getvalue()

    # GDAL's own GeoPackages are too large for a fuzzer.
    database = sqlite3.connect(":memory:")
    database.executescript(f"""
        PRAGMA page_size = 512;
        CREATE TABLE gpkg_contents AS SELECT 'a' table_name, 'features' data_type;
        CREATE TABLE gpkg_geometry_columns AS SELECT 'a' table_name, 'g' column_name, 1 srs_id;
        CREATE TABLE gpkg_spatial_ref_sys AS
            SELECT 1 srs_id, 'EPSG' organization, 4326 organization_coordsys_id, '' definition;
        CREATE TABLE a (fid INTEGER PRIMARY KEY, g, open BOOLEAN);
        INSERT INTO a VALUES (1, x'4750000100000000{WKB.hex()}', 1);
    """)
    yield GEO + database.serialize()


def written_by_gdal(driver: str, ending: str, wkt: str) -> dict[str, bytes]:
    """The files of a data set with one geometry, by name."""
    columns = {"name": ["ä"]} if driver == "GPX" else {"name": ["ä"], "x": [1.5], "y": [2]}
    frame = geopandas.GeoDataFrame(columns, geometry=geopandas.GeoSeries.from_wkt([wkt]), crs=4326)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"a.{ending}")
        if driver in ("XLSX", "ODS"):
            # A sheet has no place for a geometry.
            pyogrio.write_dataframe(frame.drop(columns="geometry"), path, driver=driver)
        else:
            frame.to_file(path, driver=driver)
        return {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}


def npy() -> Iterator[bytes]:
    for array in (numpy.eye(3, dtype="<f4"), numpy.eye(2, 3, dtype=">i2", order="F")):
        file = io.BytesIO()
        numpy.save(file, array)
        yield PLAIN + file.getvalue().removeprefix(b"\x93NUMPY")


def parquet() -> Iterator[bytes]:
    plain = pyarrow.table({"id": ["a", "ab", None], "x": [1.5, 2.0, 3.0], "y": [1, 2, 3]})
    geo = {"primary_column": "at", "columns": {"at": {"encoding": "WKB"}}}
    points = pyarrow.table({"at": [WKB, WKB]}, metadata={"geo": json.dumps(geo)})
    deltas = {"id": "DELTA_BYTE_ARRAY", "x": "BYTE_STREAM_SPLIT", "y": "DELTA_BINARY_PACKED"}
    ways: list[tuple[Any, dict[str, Any]]] = [
        (points, {}),
        (pyarrow.table({"v": [[1.0, None], None, [3.0, 4.0]]}), {}),
        (plain, {"use_dictionary": False, "column_encoding": deltas}),
        (plain, {"data_page_version": "2.0"}),
        *((plain, {"compression": codec}) for codec in ("none", "snappy", "lz4", "zstd")),
    ]
    for table, options in ways:
        file = io.BytesIO()
        options = {"compression": "none", "store_schema": False, **options}
        with pyarrow.parquet.ParquetWriter(file, table.schema, **options) as writer:
            writer.write_table(table, row_group_size=2)
            writer.add_key_value_metadata(table.schema.metadata or {})
        yield SKIP + file.getvalue()


def index() -> Iterator[bytes]:
    """One change for each file and each use of it: see `tests/src/forged.rs`."""
    return (bytes([first]) + random.Random(first).randbytes(13) for first in range(256))


def batch_line() -> Iterator[bytes]:
    yield b'{"ids": [4, "17"], "points": [[1.5, 2e0]], "without": [99]}'


def filter_() -> Iterator[bytes]:
    yield b"""v IN (2, 'a', TRUE) AND NOT "two words" LIKE 'a_%' OR (x BETWEEN -1e0 AND 9.5)"""
    yield b"id <> 3 and v is not null or v not between 'a' and 'it''s'"


if __name__ == "__main__":
    targets = (
        batch_line,
        containers,
        delimited,
        filter_,
        geometry,
        index,
        json_,
        npy,
        parquet,
        xml,
        zipped,
    )
    for target in targets:
        folder = Path(sys.argv[1], target.__name__.rstrip("_"))
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(target()):
            (folder / f"seed-{number}").write_bytes(seed)
