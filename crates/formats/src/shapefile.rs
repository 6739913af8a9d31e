//! The reader of Shapefiles.
//!
//! The `.shp` file has the `shapes`, and the `.dbf` file beside it a row of `attributes` for each. A
//! `.prj` file names the reference system, and a `.cpg` file the encoding.

mod attributes;
mod shapes;

use self::attributes::Attributes;
use self::shapes::Shapes;
use crate::error::Fault;
use crate::geometry::Crs;
use crate::limits::MIB;
use crate::read::{Declared, Opened, ReadOptions, TypedReader, TypedRow, TypedRows, select};
use crate::text::{Guess, Input};

/// The file code 9994.
pub const MAGIC: &[u8] = b"\0\0\x27\x0a\0\0\0\0";
const SHAPEFILE: &str = "Shapefile";

/// Opens the file that has the same name as the `.shp` file and another ending, if there is one.
pub type Companions<'a> = &'a dyn Fn(&str) -> Result<Option<Input>, Fault>;

pub fn open(
    input: Input,
    companions: Companions<'_>,
    options: &ReadOptions,
) -> Result<Opened, Fault> {
    let text_of = |ending: &str| -> Result<Option<String>, Fault> {
        let bytes = companions(ending)?.map(|mut input| input.take(MIB)).transpose()?;
        let text = bytes.map(|bytes| {
            String::from_utf8_lossy(&bytes).trim_matches(['\u{feff}', '\0']).trim().to_owned()
        });
        Ok(text.filter(|text| !text.is_empty()))
    };
    let crs = text_of("prj")?.and_then(|text| Crs::from_text(&text));
    let code_page = text_of("cpg")?;
    let guess = Guess::default();
    let open_table = |input| Attributes::open(input, code_page.as_deref(), options, &guess);
    let mut attributes = companions("dbf")?.map(open_table).transpose()?;
    let has_attributes = attributes.is_some();
    let mut names = vec!["geometry".to_owned()];
    names.extend(attributes.iter().flat_map(Attributes::names));

    let mut shapes = Shapes::open(input)?;
    let mut rows = TypedRows::start(SHAPEFILE, "record", move |rows| {
        for line in 1.. {
            let shape = shapes.next().map_err(|fault| fault.at(line))?;
            let record = match &mut attributes {
                Some(attributes) => attributes.next().map_err(|fault| fault.at(line))?,
                None => shape.is_some().then(attributes::Record::default),
            };
            match (shape, record) {
                (None, None) => break,
                (Some(_), Some(record)) if record.is_deleted => {}
                (Some(shape), Some(record)) => {
                    let cells = [shape].into_iter().chain(record.cells).enumerate().collect();
                    rows.send(TypedRow { line, cells })?;
                }
                _ => {
                    return Err(Fault::damaged(
                        SHAPEFILE,
                        "the .shp and the .dbf differ in length",
                    )
                    .at(line));
                }
            }
        }
        Ok(())
    })?;
    let fields = rows.fields(names, Some(0), options)?;
    let no_table = "there is no .dbf file beside it, so it has only the column \"geometry\"";
    let selection = select(fields, options, Declared { coordinates: None, geometry: Some(0) });
    let selection =
        selection.map_err(|fault| if has_attributes { fault } else { Fault::new(no_table) })?;
    let mut layout = selection.layout(SHAPEFILE.to_owned());
    layout.crs = crs.filter(|_| selection.geometry_column() == Some(0));
    layout.warnings.extend((!has_attributes).then(|| no_table.to_owned()));
    Ok(Opened::new(layout, TypedReader::new(rows, selection, guess, options)?))
}
