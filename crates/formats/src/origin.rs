//! What an index remembers of its input, in its note, and what follows from that for later inputs.

use inverq::{Builder, Info, Schema};
use serde::{Deserialize, Serialize};

use crate::geometry::Crs;
use crate::option_names::{GEO, PAGE_SIZE};
use crate::printable::excerpts;
use crate::read::{ReadOptions, axis_of_name, same_name};
use crate::source::Source;

/// The page size of an index unless another is asked for.
const DEFAULT_PAGE_SIZE: usize = 1024;

/// What an index was built from. A column is a name, or a position if the file had no header.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Origin {
    columns: Vec<String>,
    id: Option<String>,
    #[serde(default)]
    keep: Vec<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    row_ids: bool,
    /// The reference system that the input declared.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crs: Option<Crs>,
    /// The type of a data frame's ids, as in [`Layout::id_type`](crate::Layout::id_type).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id_type: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Note {
    built_from: Origin,
}

impl Origin {
    pub(crate) fn of_source(source: &Source) -> Origin {
        let layout = source.layout();
        Origin {
            columns: layout.coordinate_selectors(),
            id: layout.id_selector(),
            keep: layout.kept_selectors(),
            row_ids: source.options.row_ids,
            crs: layout.crs.clone(),
            id_type: layout.id_type.map(String::from),
        }
    }

    /// The origin of an index. One that a program made is read by its own names, as `export` writes them.
    pub fn of(index: &Info) -> Origin {
        let own_names = |_| Origin {
            columns: index.axes.clone(),
            keep: index.kept.clone(),
            ..Origin::default()
        };
        serde_json::from_str(&index.note).map_or_else(own_names, |note: Note| note.built_from)
    }

    pub(crate) fn into_note(self) -> String {
        serde_json::json!(Note { built_from: self }).to_string()
    }
}

impl ReadOptions {
    /// The options for a file that is used with an index, such as one of probes: its axes are matched
    /// to the index's by name, and its reference system must be the same.
    #[must_use]
    pub fn beside_index(self, index: &Info) -> ReadOptions {
        let index_crs = Origin::of(index).crs;
        ReadOptions { geo: index.geo, index_axes: index.axes.clone(), index_crs, ..self }
    }

    /// The options for more objects of an index: where these are silent, the columns that it was
    /// built from.
    #[must_use]
    pub fn for_index(mut self, index: &Info) -> ReadOptions {
        let origin = Origin::of(index);
        self.columns.get_or_insert(origin.columns);
        if self.id.is_none() && !self.row_ids {
            self.id = origin.id;
            self.row_ids = origin.row_ids;
        }
        if let Some(at) = index.kept.iter().position(|name| Some(name) == index.radius.as_ref()) {
            self.radius =
                self.radius.or_else(|| self.keep.get(at).or(origin.keep.get(at)).cloned());
        }
        if self.keep.is_empty() {
            self.keep = origin.keep;
        }
        self.beside_index(index)
    }
}

/// Checks that one index can be the probes of another, as far as their inputs tell. Returns what the
/// user should know.
///
/// # Errors
///
/// Fails with a message if the two have different reference systems.
pub fn check_probes(objects: &Info, probes: &Info) -> Result<Vec<String>, String> {
    let mut warnings = Vec::new();
    // This runs before each query from Python, so a note without a system is not parsed.
    let crs =
        |index: &Info| index.note.contains("\"crs\"").then(|| Origin::of(index).crs).flatten();
    if let Some(ours) = crs(objects)
        && let Some(theirs) = crs(probes)
    {
        warnings.extend(ours.check_same(&theirs)?);
    }
    if objects.axes != probes.axes && !objects.geo && are_out_of_step(&objects.axes, &probes.axes) {
        warnings.push(format!(
            "the probes have the axes {} and the index {}; they are matched by position, which is a guess",
            excerpts(&probes.axes),
            excerpts(&objects.axes)
        ));
    }
    Ok(warnings)
}

/// Whether some axis seems to be in different places, though the names cannot all be matched.
fn are_out_of_step(ours: &[String], theirs: &[String]) -> bool {
    let all_match = ours.iter().all(|our| theirs.iter().any(|their| same_name(our, their)));
    let mean_the_same = |our: &str, their: &str| {
        same_name(our, their)
            || axis_of_name(our).is_some_and(|axis| axis_of_name(their) == Some(axis))
    };
    let is_elsewhere = |(our, their): (&String, &String)| {
        !mean_the_same(our, their) && theirs.iter().any(|other| mean_the_same(our, other))
    };
    !all_match && ours.iter().zip(theirs).any(is_elsewhere)
}

/// The warning for a query that measures distances between longitudes and latitudes as if on a plane.
pub fn flat_map_warning(index: &Info) -> Option<String> {
    let [first, second] = &index.axes[..] else { return None };
    // Whoever gave weights has chosen how to measure.
    if index.geo || index.weights != [1.0, 1.0] {
        return None;
    }
    let are_named_so =
        || axis_of_name(first).zip(axis_of_name(second)).is_some_and(|(a, b)| a != b);
    let are_degrees = Origin::of(index).crs.map_or_else(are_named_so, |crs| crs.is_in_degrees());
    are_degrees.then(|| {
        format!(
            "the index seems to hold longitude and latitude, but was built without {GEO}, so distances \
             are in degrees on a flat map"
        )
    })
}

/// The warning for a schema whose dimensions need larger pages than were asked for.
pub fn page_size_warning(schema: &Schema, asked: Option<usize>) -> inverq::Result<Option<String>> {
    let info = Builder::in_memory(schema)?.finish()?.read()?.info();
    let asked = asked.unwrap_or(DEFAULT_PAGE_SIZE);
    Ok((info.page_size != asked).then(|| {
        format!(
            "pages have {} bytes, not {asked}, since a node must hold 8 entries of {} dimensions \
             (see {PAGE_SIZE})",
            info.page_size, info.dimensions
        )
    }))
}
