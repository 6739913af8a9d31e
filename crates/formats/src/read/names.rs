//! What the names of columns mean.

use crate::geometry::degrees::Axis;

/// These names make a coordinate as a whole name, or as a word of one. They outrank all others.
pub const LONGITUDE: &[&str] = &["lon", "lng", "long", "longitude", "longitud", "längengrad"];
pub const LATITUDE: &[&str] = &["lat", "latitude", "latitud", "breitengrad"];
pub const GEOMETRY: &[&str] = &["geometry", "geom", "the_geom", "wkt"];
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Longitude and latitude in other languages. These mean nothing else, wherever they stand in a name.
const FULL_NAMES: [(&str, &str); 19] = [
    ("longitud", "latitud"),
    ("längengrad", "breitengrad"),
    ("laengengrad", "breitengrad"),
    ("lengtegraad", "breedtegraad"),
    ("lengdegrad", "breddegrad"),
    ("længdegrad", "breddegrad"),
    ("pituusaste", "leveysaste"),
    ("boylam", "enlem"),
    ("bujur", "lintang"),
    ("kinh độ", "vĩ độ"),
    ("долгота", "широта"),
    ("довгота", "широта"),
    ("経度", "緯度"),
    ("经度", "纬度"),
    ("經度", "緯度"),
    ("경도", "위도"),
    ("ลองจิจูด", "ละติจูด"),
    ("देशांतर", "अक्षांश"),
    ("خط الطول", "خط العرض"),
];

/// These words also mean length and width, so they count only for a geographic index.
const LENGTH_AND_WIDTH: [(&str, &str); 14] = [
    ("länge", "breite"),
    ("laenge", "breite"),
    ("lengte", "breedte"),
    ("długość", "szerokość"),
    ("dlugosc", "szerokosc"),
    ("délka", "šířka"),
    ("delka", "sirka"),
    ("dĺžka", "šírka"),
    ("dužina", "širina"),
    ("hosszúság", "szélesség"),
    ("дължина", "ширина"),
    ("μήκος", "πλάτος"),
    ("طول", "عرض"),
    ("אורך", "רוחב"),
];

/// The axes of a projected system.
const GRID_NAMES: [(&str, &str); 3] =
    [("easting", "northing"), ("rechtswert", "hochwert"), ("ostwert", "nordwert")];
/// These name the axes only beside one of the [`POSITION_WORDS`], as in `E_LV95`.
const GRID_ABBREVIATIONS: [(&str, &str); 4] =
    [("x", "y"), ("east", "north"), ("ost", "nord"), ("e", "n")];

/// Beside `x` and `y`, a word that starts like one of these shows that they are a position.
const POSITION_WORDS: [&str; 22] = [
    "point", "coor", "koor", "gkod", "pos", "loc", "cent", "geo", "gis", "gps", "map", "grid",
    "utm", "wgs", "etrs", "epsg", "lamb", "lv", "gk", "rd", "proj", "merc",
];

/// `latest` and `longest` are no pair, though they differ only as `lat` and `long` do.
const ENGLISH_ENDINGS: [&str; 3] = ["|e", "|er", "|est"];
/// A longer name is a sentence, and is not searched.
const MAX_NAME_BYTES: usize = 200;

/// Names match whatever their case and outer spaces.
pub fn same_name(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| name.trim().chars().flat_map(char::to_lowercase));
    a.eq(b)
}

pub fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| same_name(name, known))
}

/// Whether this whole name is that of a coordinate.
pub fn is_coordinate_name(name: &str) -> bool {
    let is_either = |&(first, second): &(&str, &str)| is_one_of(name, &[first, second]);
    [LONGITUDE, LATITUDE, GEOMETRY, &AXES].iter().any(|names| is_one_of(name, names))
        || FULL_NAMES.iter().chain(&GRID_NAMES).any(is_either)
}

/// Whether a column has no name of its own. pandas calls such a column `Unnamed: 0`.
pub fn is_unnamed(name: &str) -> bool {
    name.is_empty() || name == "Unnamed: 0"
}

/// Whether the choice of columns depends on the values in a column of numbers with this name.
pub fn values_matter(name: &str) -> bool {
    is_one_of(name, &["id", "x", "y"]) || name == "Unnamed: 0"
}

/// Whether the first cell of a row calls it a sum of the rows above.
#[inline]
pub fn is_total(label: &str) -> bool {
    ["total", "totals", "sum", "grand total"].iter().any(|word| label.eq_ignore_ascii_case(word))
}

/// Whether `name` has one of `words` in it, as `stop_lat`, `Lat (°)` and `decimalLatitude` do.
pub fn has_word(name: &str, words: &[&str]) -> bool {
    let mut spaced = String::new();
    let mut after_lowercase = false;
    for character in name.chars() {
        if after_lowercase && character.is_uppercase() {
            spaced.push(' ');
        }
        after_lowercase = character.is_lowercase();
        spaced.push(character);
    }
    spaced.split(|character: char| !character.is_alphabetic()).any(|word| is_one_of(word, words))
}

/// The words and numbers of a name in lower case, so that `GPSLatitude2` has three.
pub fn words(name: &str) -> Vec<String> {
    if name.len() > MAX_NAME_BYTES {
        return Vec::new();
    }
    let characters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (position, &character) in characters.iter().enumerate() {
        let before = position.checked_sub(1).map_or(' ', |before| characters[before]);
        let after = characters.get(position + 1).copied().unwrap_or(' ');
        let starts_word =
            character.is_uppercase() && (before.is_lowercase() || after.is_lowercase());
        if starts_word || character.is_numeric() != before.is_numeric() {
            spaced.push(' ');
        }
        spaced.extend(character.to_lowercase());
    }
    let words = spaced.split(|character: char| !character.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_owned).collect()
}

/// One way to read a name as that of a coordinate.
pub struct NameMatch {
    /// 0 for longitude or x, 1 for latitude or y, and 2 for z.
    pub axis: usize,
    /// The name with `|` in place of the axis. The two names of a pair have the same rest.
    pub rest: String,
    /// Whether the name is clear without a partner of the same rest. `population` is not.
    pub is_clear: bool,
}

/// The ways to read `name` as a longitude or a latitude.
pub fn degree_matches(name: &str, geo: bool) -> Vec<NameMatch> {
    let words = words(name);
    let mut matches = word_matches(&words, |word| Some(axis_of_word(word, geo)? as usize));
    if matches.is_empty() && !words.is_empty() {
        matches = substring_matches(&name.to_lowercase(), &FULL_NAMES, true);
    }
    if matches.is_empty() {
        let abbreviations = [("long", "lat"), ("lon", "lat"), ("lng", "lat")];
        matches = substring_matches(&words.concat(), &abbreviations, false);
        matches.retain(|found| !ENGLISH_ENDINGS.contains(&found.rest.as_str()));
    }
    matches
}

/// The ways to read `name` as x, y or z.
pub fn grid_matches(name: &str) -> Vec<NameMatch> {
    let words = words(name);
    let mut matches = substring_matches(&words.concat(), &GRID_NAMES, true);
    if matches.is_empty() {
        matches = word_matches(&words, |word| AXES.iter().position(|axis| *axis == word));
        for found in &mut matches {
            found.is_clear = false;
        }
    }
    if matches.is_empty() {
        let joined = words.concat();
        for (x, y) in GRID_ABBREVIATIONS {
            for (axis, spelling) in [x, y, "z"].into_iter().enumerate() {
                let in_front = joined.strip_prefix(spelling).map(|rest| format!("|{rest}"));
                let behind = joined.strip_suffix(spelling).map(|rest| format!("{rest}|"));
                let rests = in_front.into_iter().chain(behind).filter(|rest| names_position(rest));
                matches.extend(rests.map(|rest| NameMatch { axis, rest, is_clear: false }));
            }
        }
    }
    matches
}

/// Whether the rest of a name shows that its `x` or `y` is part of a position, as `point|` does.
pub fn names_position(rest: &str) -> bool {
    rest.split('|').any(|part| POSITION_WORDS.iter().any(|word| part.starts_with(word)))
}

/// The axis that `name` clearly belongs to, if it is a longitude or a latitude.
pub fn axis_of_name(name: &str) -> Option<Axis> {
    match &degree_matches(name, false)[..] {
        [first, others @ ..] if others.iter().all(|other| other.axis == first.axis) => {
            first.is_clear.then(|| Axis::BOTH[first.axis])
        }
        _ => None,
    }
}

/// Which axis comes first in a name that has both, such as `lonlat` or `Lat/Long`.
pub fn first_axis_in(name: &str) -> Option<Axis> {
    let name = words(name).concat();
    let longitude = name.find("lon").or(name.find("lng"))?;
    let latitude = name.find("lat")?;
    Some(if longitude < latitude { Axis::Longitude } else { Axis::Latitude })
}

fn axis_of_word(word: &str, geo: bool) -> Option<Axis> {
    // Two slips are allowed, but not in the first letters, or `altitude` would be a latitude.
    let is_misspelt =
        |name: &str| word.starts_with(&name[..2]) && strsim::osa_distance(word, name) <= 2;
    let also_means = |axis: Axis| {
        let mut pairs = LENGTH_AND_WIDTH.iter();
        geo && pairs.any(|&(length, width)| word == [length, width][axis as usize])
    };
    if LONGITUDE.contains(&word) || is_misspelt("longitude") || also_means(Axis::Longitude) {
        return Some(Axis::Longitude);
    }
    let is_latitude =
        LATITUDE.contains(&word) || is_misspelt("latitude") || also_means(Axis::Latitude);
    is_latitude.then_some(Axis::Latitude)
}

fn word_matches(words: &[String], axis_of: impl Fn(&str) -> Option<usize>) -> Vec<NameMatch> {
    let at = |position: usize| {
        let axis = axis_of(&words[position])?;
        let rest = format!("{}|{}", words[..position].concat(), words[position + 1..].concat());
        Some(NameMatch { axis, rest, is_clear: true })
    };
    (0..words.len()).filter_map(at).collect()
}

fn substring_matches(name: &str, pairs: &[(&str, &str)], is_clear: bool) -> Vec<NameMatch> {
    let mut matches = Vec::new();
    for &(first, second) in pairs {
        for (axis, spelling) in [first, second].into_iter().enumerate() {
            if let Some((before, after)) = name.rsplit_once(spelling) {
                let rest = format!("{}|{}", words(before).concat(), words(after).concat());
                matches.push(NameMatch { axis, rest, is_clear });
            }
        }
    }
    matches
}
