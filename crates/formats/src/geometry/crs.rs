//! Coordinate reference systems: whether one is in degrees, and whether two are the same.
//!
//! inverq does not reproject, so it needs no database of systems. It goes by what files say: an
//! EPSG code, a name, and the parameters of a projection.

use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use super::epsg;
use crate::limits::MIB;
use crate::option_names::GEO;
use crate::printable::printable;

/// A longer definition is not stored in an index. Real ones have a few kilobytes.
const MAX_DEFINITION_BYTES: usize = 64 << 10;
const MAX_NAME_CHARACTERS: usize = 120;

/// The coordinate reference system that a file declares.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Crs {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    epsg: Option<u32>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    in_degrees: bool,
    /// PROJJSON or well-known text, if the file had it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    definition: Option<String>,
}

impl Crs {
    /// The warning for degrees that are taken for a plane.
    pub(crate) fn flat_map_warning() -> String {
        format!(
            "the points look like longitude and latitude; \
        without {GEO}, distances are in degrees on a flat map"
        )
    }

    /// Longitude and latitude in WGS 84, which is the default of most formats.
    pub(crate) fn wgs_84() -> Crs {
        Crs { epsg: Some(epsg::WGS_84), name: None, in_degrees: true, definition: None }
    }

    /// The system with an EPSG code, where 0 stands for an unknown one.
    pub(crate) fn from_code(code: u32) -> Option<Crs> {
        let epsg = Some(epsg::canonical(code));
        let in_degrees = epsg::is_in_degrees(code);
        (code != 0).then_some(Crs { epsg, name: None, in_degrees, definition: None })
    }

    /// The system in the text of a GeoJSON `crs` member.
    pub(crate) fn from_geojson(member: &str) -> Option<Crs> {
        if member == "null" { None } else { Crs::from_text(&name_in_geojson(member)) }
    }

    /// The system in an identifier, in well-known text or in PROJJSON.
    pub(crate) fn from_text(text: &str) -> Option<Crs> {
        if let Some(json @ Json::Object(_)) = small_json(text) {
            return Crs::from_projjson(&json);
        }
        if let Some(code) = code_in(text) {
            return Crs::from_code(code);
        }
        // Well-known text of a projected system has a geographic one inside it.
        let has = |keywords: &[&str]| keywords.iter().any(|keyword| text.contains(keyword));
        let in_degrees =
            has(&["GEOGCS[", "GEOGCRS[", "+proj=longlat"]) && !has(&["PROJCS[", "PROJCRS["]);
        let name = text.split('"').nth(1).unwrap_or(text);
        Some(Crs::new(code_in_wkt(text), Some(name), in_degrees, text))
    }

    pub(crate) fn from_projjson(json: &Json) -> Option<Crs> {
        match (json, json["type"].as_str()) {
            (Json::Null, _) => return None,
            (Json::String(text), _) => return Crs::from_text(text),
            (_, Some("BoundCRS")) => return Crs::from_projjson(&json["source_crs"]),
            (_, Some("CompoundCRS")) => return Crs::from_projjson(&json["components"][0]),
            _ => {}
        }
        let id = &json["id"];
        let code = code_in(&format!("{}:{}", id["authority"], id["code"]).replace('"', ""));
        let system = &json["coordinate_system"];
        let has_degrees = system.is_null() || system["axis"][0]["unit"] == "degree";
        let is_geographic = matches!(json["type"].as_str(), Some("GeographicCRS" | "GeodeticCRS"));
        let in_degrees = is_geographic && has_degrees;
        match (json["name"].as_str(), code) {
            (None, Some(code)) if !in_degrees => Crs::from_code(code),
            (name, _) => Some(Crs::new(code, name, in_degrees, &json.to_string())),
        }
    }

    fn new(code: Option<u32>, name: Option<&str>, in_degrees: bool, definition: &str) -> Crs {
        let epsg = code.map(epsg::canonical).or_else(|| epsg::code_of_name(&folded(name?)));
        if epsg == Some(epsg::WGS_84) && in_degrees {
            return Crs::wgs_84();
        }
        Crs {
            epsg,
            name: name.map(|name| name.chars().take(MAX_NAME_CHARACTERS).collect()),
            in_degrees,
            definition: (definition.len() <= MAX_DEFINITION_BYTES).then(|| definition.to_owned()),
        }
    }

    /// Gives the system the EPSG code that its file states beside the definition.
    pub(crate) fn with_code(self, code: u32) -> Crs {
        Crs { epsg: Some(epsg::canonical(code)), ..self }
    }

    /// A text that PROJ and GeoPandas understand: `EPSG:2056`, or else the whole definition.
    pub fn identifier(&self) -> String {
        match self.epsg {
            Some(code) => format!("EPSG:{code}"),
            None => self.definition.clone().or(self.name.clone()).unwrap_or_default(),
        }
    }

    /// Whether this is longitude and latitude in WGS 84, which GeoJSON and GeoParquet need not name.
    pub fn is_wgs_84(&self) -> bool {
        self.epsg == Some(epsg::WGS_84)
    }

    /// The `crs` member of a GeoJSON file, in the form of 2008 that GDAL reads and writes.
    pub fn to_geojson(&self) -> Json {
        let urn = self.epsg.map(|code| format!("urn:ogc:def:crs:EPSG::{code}"));
        let name = urn.unwrap_or_else(|| self.identifier());
        serde_json::json!({"type": "name", "properties": {"name": name}})
    }

    /// The `crs` of a GeoParquet column: PROJJSON if the input had it, or else the identifier.
    pub(crate) fn to_geoparquet(&self) -> Json {
        let projjson = self.definition.as_deref().and_then(small_json).filter(Json::is_object);
        projjson.unwrap_or_else(|| self.identifier().into())
    }

    pub(crate) fn is_in_degrees(&self) -> bool {
        self.in_degrees
    }

    /// Fails if points in this system would be taken for degrees.
    pub(crate) fn check_geo(&self, geo: bool) -> Result<(), String> {
        if self.in_degrees || !geo {
            return Ok(());
        }
        Err(format!(
            "the points are in the reference system {self}, which is projected or not known to be \
             in degrees; reproject them to EPSG:4326, or measure in that system's units, with an \
             index that is built without {GEO}"
        ))
    }

    /// Fails if two systems differ. Returns a warning if their descriptions leave that open.
    pub(crate) fn check_same(&self, other: &Crs) -> Result<Option<String>, String> {
        match self.is_same(other) {
            Some(true) => Ok(None),
            Some(false) => Err(format!(
                "the reference systems {self} and {other} cannot be mixed; reproject the data to \
                 one of them"
            )),
            None => Ok(Some(format!(
                "the reference systems {self} and {other} are taken to be the same, which is a \
                 guess; if they are not, reproject the data to one of them"
            ))),
        }
    }

    fn is_same(&self, other: &Crs) -> Option<bool> {
        if let (Some(ours), Some(theirs)) = (self.epsg, other.epsg) {
            return Some(ours == theirs);
        }
        if self == other {
            return Some(true);
        }
        if self.in_degrees != other.in_degrees {
            return Some(false);
        }
        let names = self.name.as_deref().map(folded).zip(other.name.as_deref().map(folded));
        // PROJ calls every system that a user defines "unknown".
        if names.as_ref().is_some_and(|(ours, theirs)| ours == theirs && ours != "unknown") {
            return Some(true);
        }
        // A system in degrees differs from WGS 84 if its datum does, and the definition names that.
        let other_than_wgs_84 = if self.is_wgs_84() { other } else { self };
        if self.is_wgs_84() || other.is_wgs_84() {
            let definition = folded(other_than_wgs_84.definition.as_deref()?);
            return Some(definition.replace("towgs84", "").contains("wgs84"));
        }
        // Equal parameters prove nothing, since the datums may still differ.
        (self.parameters()? != other.parameters()?).then_some(false)
    }

    /// The distinct values among the parameters of the projection, rounded, if it has any.
    ///
    /// Zeros and ones are left out, since some dialects do not write them.
    fn parameters(&self) -> Option<Vec<String>> {
        let definition = self.definition.as_deref()?;
        let values: Vec<f64> = match small_json(definition) {
            Some(json) => {
                let parameters = json["conversion"]["parameters"].as_array()?;
                parameters.iter().filter_map(|parameter| parameter["value"].as_f64()).collect()
            }
            None => {
                let value = |text: &str| text.split([',', ']']).nth(1)?.trim().parse().ok();
                definition.split("PARAMETER[").skip(1).filter_map(value).collect()
            }
        };
        let telling = values.into_iter().filter(|&value| value != 0.0 && value != 1.0);
        let mut rounded: Vec<String> = telling.map(|value| format!("{value:.5e}")).collect();
        rounded.sort();
        rounded.dedup();
        (!rounded.is_empty()).then_some(rounded)
    }
}

/// The name and the code, as far as they are known, safe to print.
impl std::fmt::Display for Crs {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.name.as_deref().map(printable), self.epsg) {
            (Some(name), Some(code)) => write!(f, "{name} (EPSG:{code})"),
            (None, Some(code)) => write!(f, "EPSG:{code}"),
            (Some(name), None) => f.write_str(&name),
            (None, None) => f.write_str("without a name"),
        }
    }
}

/// A name in the form that Esri's spelling and the EPSG's share, such as `wgs84utmzone32n`.
fn folded(name: &str) -> String {
    let letters: String = name.chars().filter(|c| c.is_alphanumeric() || *c == '+').collect();
    let name = letters.to_lowercase().replace("northamerican", "nad");
    let mut name = name.strip_prefix("gcs").unwrap_or(&name).to_owned();
    for datum in ["wgs", "nad", "etrs", "rgf", "gda"] {
        name = name.replace(&format!("{datum}19"), datum);
    }
    name
}

/// The identifier in a `crs` member, in any of the forms from before RFC 7946.
pub fn name_in_geojson(member: &str) -> String {
    let json = small_json(member).unwrap_or_default();
    let properties = &json["properties"];
    match [&json, &properties["name"], &properties["href"]].into_iter().find_map(Json::as_str) {
        Some(name) => name.to_owned(),
        None if properties["code"].is_null() => member.to_owned(),
        None => format!("EPSG:{}", properties["code"]).replace('"', ""),
    }
}

/// The EPSG code in `EPSG:2056`, `srid:2056`, or a URN or URL of the OGC.
pub fn code_in(identifier: &str) -> Option<u32> {
    let identifier = identifier.trim().to_ascii_uppercase();
    match identifier.rsplit([':', '/', '#']).next()? {
        "CRS84" | "CRS84H" | "WGS84" => Some(epsg::WGS_84),
        "CRS83" => Some(epsg::NAD_83),
        "CRS27" => Some(epsg::NAD_27),
        last if last == identifier || identifier.contains("EPSG") => last.parse().ok(),
        last => last.parse().ok().filter(|_| identifier.starts_with("SRID:")),
    }
}

/// The code of the whole system, which well-known text has last, as in `…,ID["EPSG",2056]]`.
fn code_in_wkt(text: &str) -> Option<u32> {
    let (_, last_element) = text.trim_end().strip_suffix("]]")?.rsplit_once('[')?;
    last_element.strip_prefix("\"EPSG\",")?.trim().trim_matches('"').parse().ok()
}

/// Parses a text unless it is long, since a tree of JSON takes many times the memory of its text.
fn small_json(text: &str) -> Option<Json> {
    (text.len() <= MIB).then(|| serde_json::from_str(text).ok())?
}
