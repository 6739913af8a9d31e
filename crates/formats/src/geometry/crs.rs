//! Coordinate reference systems, as far as telling degrees from everything else.

use serde_json::Value as Json;

use super::epsg;
use crate::limits::MIB;
use crate::printable::printable;

/// What a file says that its points are in.
#[derive(Clone, Debug, PartialEq)]
pub enum Crs {
    Unknown,
    Degrees,
    /// Any other system, by name.
    Other(String),
}

impl Crs {
    pub fn from_code(code: u32) -> Crs {
        match code {
            0 => Crs::Unknown,
            _ if epsg::is_in_degrees(code) => Crs::Degrees,
            _ => Crs::Other(format!("EPSG:{code}")),
        }
    }

    /// From the text of a `crs` member.
    pub fn from_geojson(member: &str) -> Crs {
        if member == "null" { Crs::Unknown } else { Crs::from_text(&name_in_geojson(member)) }
    }

    /// From an identifier, well-known text or PROJJSON.
    pub fn from_text(text: &str) -> Crs {
        if let Some(json @ Json::Object(_)) = small_json(text) {
            return Crs::from_projjson(&json);
        }
        if let Some(code) = code_in(text) {
            return Crs::from_code(code);
        }
        // Well-known text of a projected system has a geographic one inside it.
        let has = |keywords: &[&str]| keywords.iter().any(|keyword| text.contains(keyword));
        if has(&["GEOGCS[", "GEOGCRS[", "+proj=longlat"]) && !has(&["PROJCS[", "PROJCRS["]) {
            return Crs::Degrees;
        }
        Crs::Other(text.split('"').nth(1).unwrap_or(text).to_owned())
    }

    pub fn from_projjson(json: &Json) -> Crs {
        let system = &json["coordinate_system"];
        let in_degrees = system.is_null() || system["axis"][0]["unit"] == "degree";
        let code = json["id"]["code"].as_u64().filter(|_| json["id"]["authority"] == "EPSG");
        match (json, json["type"].as_str()) {
            (Json::Null, _) => Crs::Unknown,
            (Json::String(text), _) => Crs::from_text(text),
            (_, Some("BoundCRS")) => Crs::from_projjson(&json["source_crs"]),
            (_, Some("CompoundCRS")) => Crs::from_projjson(&json["components"][0]),
            (_, Some("GeographicCRS" | "GeodeticCRS")) if in_degrees => Crs::Degrees,
            _ => match (json["name"].as_str(), code) {
                (Some(name), Some(code)) => Crs::Other(format!("{name} (EPSG:{code})")),
                (None, Some(code)) => Crs::from_text(&format!("EPSG:{code}")),
                (name, None) => Crs::Other(name.unwrap_or("without a name").to_owned()),
            },
        }
    }

    /// Fails if points in this system would be taken for degrees.
    pub fn admit(&self, geo: bool) -> Result<(), String> {
        match self {
            Crs::Other(name) if geo => Err(format!(
                "the points are in the reference system {}, which is projected or not known to be \
                 in degrees; leave out --geo to measure in its units, or reproject them to \
                 EPSG:4326",
                printable(&name.chars().take(120).collect::<String>())
            )),
            _ => Ok(()),
        }
    }

    /// The warning for degrees that are taken for a plane.
    pub fn doubt(&self, geo: bool) -> Option<String> {
        let warning = "the points look like longitude and latitude; without --geo, distances are \
                       in degrees on a flat map";
        (*self == Crs::Degrees && !geo).then(|| warning.to_owned())
    }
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
        "CRS84" | "CRS84H" | "CRS83" | "CRS27" | "WGS84" => Some(epsg::WGS_84),
        last if last == identifier || identifier.contains("EPSG") => last.parse().ok(),
        last => last.parse().ok().filter(|_| identifier.starts_with("SRID:")),
    }
}

/// A tree of JSON takes many times the memory of its text.
fn small_json(text: &str) -> Option<Json> {
    (text.len() <= MIB).then(|| serde_json::from_str(text).ok())?
}
