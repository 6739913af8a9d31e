//! Files that a release wrote, each with a transcript of what it holds and answers.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use inverq::{Algorithm, Id, Inverse, Query, Snapshot};

/// The frozen files, without their extension. A folder is named for a version of the format, and
/// for any feature that its files use.
pub const NAMES: [&str; 6] =
    ["1/plain", "1/geographic", "1/weighted", "1/updated", "1-radii/knn", "1-radii/zones"];

/// Returns the path of a frozen index. Its transcript lies beside it, and ends in `.txt`.
pub fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("frozen/{name}.iqdb"))
}

/// Returns a text with the schema, every object, and the ids that some queries give.
pub fn transcript(snapshot: &Snapshot, algorithm: Algorithm) -> inverq::Result<String> {
    let info = snapshot.info();
    let objects = snapshot.objects().collect::<inverq::Result<Vec<_>>>()?;
    let mut text = format!(
        "{:?} {:?} {:?} geo={} {:?}\n",
        info.axes, info.weights, info.kept, info.geo, info.note
    );
    if info.radius.is_some() || !info.knn_radii.is_empty() {
        writeln!(text, "radius={:?} knn_radii={:?}", info.radius, info.knn_radii).unwrap();
    }
    for object in &objects {
        writeln!(text, "{:?} {:?} {:?}", object.id, object.position, object.kept).unwrap();
    }
    // The numbers below are arbitrary, but the frozen transcripts were written with them.
    for probe in objects.iter().step_by(37) {
        let near = snapshot.query(&Query::knn(&probe.position, 12))?;
        let members: Vec<&Id> = near.ids().skip(1).take(2).collect();
        let eps = near.iter().last().and_then(|hit| hit.distance).unwrap_or(0.0);
        writeln!(text, "nearest to {:?}: {:?}", probe.id, near.ids().collect::<Vec<_>>()).unwrap();
        let predicates = [
            ("range", Inverse::range(eps)),
            ("knn", Inverse::knn(8)),
            ("skyline", Inverse::skyline()),
        ];
        let by_own_radius = info.radius.as_ref().map(|_| ("own radius", Inverse::own_radius()));
        let defined = predicates.into_iter().take(if info.geo { 2 } else { 3 });
        for (name, predicate) in defined.chain(by_own_radius) {
            let answer = snapshot.inverse(&predicate.ids(members.clone()).algorithm(algorithm))?;
            writeln!(text, "inverse {name} of {members:?}: {:?}", answer.ids().collect::<Vec<_>>())
                .unwrap();
        }
    }
    Ok(text)
}
