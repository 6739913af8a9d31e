//! One line of a batch: the members of an inverse query, as JSON.

use std::fmt;

use inverq::{Id, Inverse};
use serde::Deserialize;
use serde::de::{self, Deserializer, Visitor};

/// The members of one query, such as `{"ids": [4, "depot"], "points": [[8.5, 47.4]]}`.
#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct BatchLine {
    ids: Vec<JsonId>,
    points: Vec<Vec<f64>>,
    without: Vec<JsonId>,
}

impl BatchLine {
    /// Reads a line, or says what is wrong with it.
    pub fn parse(line: &str) -> Result<BatchLine, String> {
        // Serde would take an array's items for the fields, in order.
        if !line.trim_start().starts_with('{') {
            return Err(r#"expected a JSON object such as {"ids": [4, 17]}"#.into());
        }
        serde_json::from_str(line).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            format!("column {}: {}", error.column(), cause.chars().take(200).collect::<String>())
        })
    }

    /// The query with these members.
    pub fn add_to(self, query: Inverse) -> Inverse {
        let query = query
            .ids(self.ids.into_iter().map(|id| id.0))
            .without(self.without.into_iter().map(|id| id.0));
        self.points.iter().fold(query, |query, point| query.point(point))
    }
}

#[derive(Debug)]
struct JsonId(Id);

impl<'de> Deserialize<'de> for JsonId {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(IdVisitor).map(JsonId)
    }
}

struct IdVisitor;

impl Visitor<'_> for IdVisitor {
    type Value = Id;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an id: a whole number or a string")
    }

    fn visit_u64<E: de::Error>(self, id: u64) -> Result<Id, E> {
        Ok(id.into())
    }

    fn visit_i64<E: de::Error>(self, id: i64) -> Result<Id, E> {
        Ok(id.into())
    }

    fn visit_str<E: de::Error>(self, id: &str) -> Result<Id, E> {
        Ok(id.into())
    }
}
