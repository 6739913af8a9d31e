//! What the names of columns mean.

pub const LONGITUDE: &[&str] = &["lon", "lng", "long", "longitude", "longitud", "längengrad"];
pub const LATITUDE: &[&str] = &["lat", "latitude", "latitud", "breitengrad"];
pub const GEOMETRY: &[&str] = &["geometry", "geom", "the_geom", "wkt"];
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// Names match whatever their case and outer spaces.
pub fn same_name(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(|name| name.trim().chars().flat_map(char::to_lowercase));
    a.eq(b)
}

pub fn is_one_of(name: &str, names: &[&str]) -> bool {
    names.iter().any(|known| same_name(name, known))
}

/// Whether a column of this name would be taken for a coordinate without being asked for.
pub fn is_coordinate_name(name: &str) -> bool {
    [LONGITUDE, LATITUDE, GEOMETRY, &AXES].iter().any(|names| is_one_of(name, names))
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
