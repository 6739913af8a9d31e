//! Distances as users write them.

/// The units, each with its length in metres. `m` comes last, since `km` ends in it.
const UNITS: [(&str, f64); 3] = [("km", 1000.0), ("mi", 1609.344), ("m", 1.0)];

/// A distance such as `400km` or `0.25`.
#[derive(Clone, Copy, Debug)]
pub struct Distance {
    /// The number, which is in metres if there was a unit.
    pub value: f64,
    /// Whether there was a unit, which only a geographic index can use.
    pub has_unit: bool,
}

impl std::str::FromStr for Distance {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Distance, &'static str> {
        let lower = text.trim().to_lowercase();
        let split = UNITS
            .iter()
            .find_map(|&(unit, metres)| Some((lower.strip_suffix(unit)?, Some(metres))));
        let (digits, metres) = split.unwrap_or((&lower, None));
        let expected =
            "expected a number with a decimal point, and on a geographic index perhaps m, km or mi";
        let number: f64 = digits.trim().parse().map_err(|_| expected)?;
        Ok(Distance { value: number * metres.unwrap_or(1.0), has_unit: metres.is_some() })
    }
}
