//! The paper's 28 experiments, and the settings along each.

use std::f64::consts::PI;

use super::setting::{Cost, Data, DataKind, Predicate, Setting};
use crate::error::{Result, require};
use crate::points::Points;
use crate::random::root;

// The defaults, which hold wherever a chart does not vary them. They follow the paper, so that the
// charts can be compared with its figures.
const OBJECTS: usize = 100_000;
const DIMENSIONS: usize = 3;
const EPS: f64 = 0.06;
const K: u64 = 100;
const MEMBERS: usize = 10;
const SKYLINE_MEMBERS: usize = 4;
const EXTENT: f64 = 0.0004;

/// The most members that any query has, and so the fewest objects that real data may have.
pub const MOST_MEMBERS: usize = 35;

// The values along the horizontal axes of the paper's charts.
const EPS_SWEEP: [f64; 7] = [0.04, 0.05, 0.06, 0.07, 0.08, 0.09, 0.1];
const K_SWEEP: [u64; 5] = [50, 100, 150, 200, 250];
const MEMBERS_SWEEP: [usize; 9] = [1, 3, 5, 10, 15, 20, 25, 30, MOST_MEMBERS];
const DIMENSIONS_SWEEP: [usize; 4] = [2, 3, 4, 5];
const EXTENT_SWEEP: [f64; 6] = [0.0001, 0.0002, 0.0003, 0.0004, 0.0005, 0.0006];
/// The paper's text gives no sizes, so these double and halve the default. Real data is thinned to
/// fifths instead.
const OBJECTS_SWEEP: [usize; 5] = [25_000, 50_000, 100_000, 200_000, 400_000];

/// What changes along a chart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Eps,
    K,
    Members,
    Dimensions,
    Extent,
    Objects,
}

/// One chart.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Experiment {
    pub kind: DataKind,
    /// The predicate, with its default parameter.
    pub predicate: Predicate,
    pub varied: Parameter,
    pub cost: Cost,
}

/// An experiment and its settings, from left to right.
pub struct Sweep {
    pub experiment: Experiment,
    pub settings: Vec<Setting>,
}

/// Returns the experiments, in the paper's order.
fn all() -> Vec<Experiment> {
    use Parameter::{Dimensions, Eps, Extent, Members, Objects};
    let range = Predicate::Range { eps: EPS };
    let knn = Predicate::Knn { k: K };
    let figures: [(DataKind, Predicate, &[Parameter]); 5] = [
        (DataKind::Uniform, range, &[Eps, Members, Dimensions, Extent, Objects]),
        (DataKind::Uniform, knn, &[Parameter::K, Members, Dimensions, Extent, Objects]),
        (DataKind::Uniform, Predicate::Skyline, &[Members, Dimensions, Extent, Objects]),
        (DataKind::Clustered, knn, &[Parameter::K, Members, Dimensions, Extent, Objects]),
        (DataKind::Real, knn, &[Parameter::K, Members, Extent, Objects]),
    ];
    let mut experiments = Vec::new();
    for (kind, predicate, sweeps) in figures {
        let chart = |varied, cost| Experiment { kind, predicate, varied, cost };
        experiments.extend(sweeps.iter().map(|&varied| chart(varied, Cost::PageReads)));
        experiments.push(chart(Members, Cost::Time));
    }
    experiments
}

/// Returns the experiments that any pattern matches, or all if there is no pattern.
pub fn select(patterns: &[String]) -> Result<Vec<Experiment>> {
    let mut experiments = all();
    for pattern in patterns {
        require!(
            experiments.iter().any(|experiment| experiment.matches(pattern)),
            "--only: {pattern:?} matches none of {}",
            experiments.iter().map(Experiment::name).collect::<Vec<_>>().join(", ")
        );
    }
    if !patterns.is_empty() {
        experiments.retain(|experiment| patterns.iter().any(|pattern| experiment.matches(pattern)));
    }
    Ok(experiments)
}

impl Sweep {
    /// Leaves out the skyline in 5-D, where SQF takes seconds for a query.
    pub fn drop_slowest(&mut self) {
        self.settings.retain(|setting| {
            setting.predicate != Predicate::Skyline || setting.data.dimensions < 5
        });
    }
}

impl Parameter {
    /// Returns the name of the parameter's column in the CSV.
    pub fn name(self) -> &'static str {
        match self {
            Parameter::Eps => "eps",
            Parameter::K => "k",
            Parameter::Members => "members",
            Parameter::Dimensions => "dimensions",
            Parameter::Extent => "extent",
            Parameter::Objects => "objects",
        }
    }

    /// Returns the parameter in words, for a title.
    pub fn in_words(self) -> &'static str {
        match self {
            Parameter::Eps => "the radius ε",
            Parameter::K => "k",
            Parameter::Members => "the number of members",
            Parameter::Dimensions => "the dimensions",
            Parameter::Extent => "the members' extent",
            Parameter::Objects => "the number of objects",
        }
    }

    /// Returns the parameter's value in a setting, as a label for an axis.
    pub fn value(self, setting: &Setting) -> String {
        match self {
            Parameter::Eps => setting.predicate.eps().unwrap_or_default().to_string(),
            Parameter::K => setting.predicate.k().unwrap_or_default().to_string(),
            Parameter::Members => setting.members.to_string(),
            Parameter::Dimensions => setting.data.dimensions.to_string(),
            Parameter::Extent => setting.extent.to_string(),
            Parameter::Objects => setting.data.objects.to_string(),
        }
    }
}

impl Experiment {
    /// Returns the experiment's name, such as `uniform-knn-extent`.
    pub fn name(&self) -> String {
        let last = if self.cost == Cost::Time { "cpu" } else { self.varied.name() };
        format!("{}-{}-{last}", self.kind.name(), self.predicate.name())
    }

    /// Returns a title that no other experiment has.
    pub fn title(&self) -> String {
        let predicate = if self.predicate.k().is_some() { "kNN" } else { self.predicate.name() };
        let cost = if self.cost == Cost::Time { "CPU time" } else { "I/O" };
        format!(
            "Inverse {predicate}, {} data: {cost} by {}",
            self.kind.name(),
            self.varied.in_words()
        )
    }

    /// Returns whether the name has every word of the pattern.
    fn matches(&self, pattern: &str) -> bool {
        let name = self.name();
        pattern.split('-').all(|wanted| name.split('-').any(|word| word == wanted))
    }

    pub fn sweep(self, real: Option<&Points>) -> Sweep {
        let base = self.defaults(real);
        let with_members = |members| Setting { members, ..base };
        let with_objects = |objects| Setting { data: Data { objects, ..base.data }, ..base };
        let with_predicate = |predicate| Setting { predicate, ..base };
        let settings = match self.varied {
            Parameter::Eps => EPS_SWEEP.map(|eps| with_predicate(Predicate::Range { eps })).into(),
            Parameter::K => K_SWEEP.map(|k| with_predicate(Predicate::Knn { k })).into(),
            Parameter::Members => {
                // The skyline's default is not in the paper's list.
                let mut sizes = std::collections::BTreeSet::from(MEMBERS_SWEEP);
                sizes.insert(base.members);
                sizes.into_iter().map(with_members).collect()
            }
            Parameter::Dimensions => {
                DIMENSIONS_SWEEP.map(|count| in_dimensions(base, count)).into()
            }
            Parameter::Extent => EXTENT_SWEEP.map(|extent| Setting { extent, ..base }).into(),
            Parameter::Objects if self.kind == DataKind::Real => {
                (1..=5).map(|fifths| with_objects(base.data.objects * fifths / 5)).collect()
            }
            Parameter::Objects => OBJECTS_SWEEP.map(with_objects).into(),
        };
        Sweep { experiment: self, settings }
    }

    fn defaults(self, real: Option<&Points>) -> Setting {
        let Experiment { kind, predicate, cost, .. } = self;
        let (objects, dimensions) = match real {
            Some(points) if kind == DataKind::Real => (points.iter().len(), points.dimensions),
            _ => (OBJECTS, DIMENSIONS),
        };
        let members = if predicate == Predicate::Skyline { SKYLINE_MEMBERS } else { MEMBERS };
        let data = Data { kind, objects, dimensions };
        Setting { data, predicate, members, extent: EXTENT, cost }
    }
}

/// Returns the setting in other dimensions, with a range that keeps its volume.
fn in_dimensions(mut setting: Setting, dimensions: usize) -> Setting {
    let before = std::mem::replace(&mut setting.data.dimensions, dimensions);
    if let Predicate::Range { eps } = &mut setting.predicate {
        let volume = unit_ball(before) * std::iter::repeat_n(*eps, before).product::<f64>();
        // Rounded, so that a user can type the same query.
        *eps = (root(volume / unit_ball(dimensions), dimensions) * 1e6).round() / 1e6;
    }
    setting
}

/// Returns the volume of a ball of radius 1.
fn unit_ball(dimensions: usize) -> f64 {
    match dimensions {
        0 => 1.0,
        1 => 2.0,
        _ => unit_ball(dimensions - 2) * 2.0 * PI / dimensions as f64,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(pattern: &str) -> Vec<Experiment> {
        select(&[pattern.into()]).unwrap()
    }

    #[test]
    fn every_chart_of_the_paper_is_planned() {
        let figures = ["range", "uniform-knn", "skyline", "clustered", "real"];
        assert_eq!(figures.map(|figure| chosen(figure).len()), [6, 6, 5, 6, 5]);
        assert_eq!(select(&[]).unwrap().len(), 28);
        assert_eq!(chosen("k").len(), 3);
        let titles: std::collections::HashSet<_> = all().iter().map(Experiment::title).collect();
        assert_eq!(titles.len(), 28);
    }

    #[test]
    fn the_range_covers_the_same_volume_in_every_dimension() {
        let settings = chosen("range-dimensions")[0].sweep(None).settings;
        let unit_balls = [PI, 4.0 / 3.0 * PI, PI * PI / 2.0, 8.0 / 15.0 * PI * PI];
        for ((setting, unit), dimensions) in settings.iter().zip(unit_balls).zip(2..) {
            let volume = unit * setting.predicate.eps().unwrap().powi(dimensions);
            assert!((volume - 0.000_904_8).abs() < 1e-7, "{setting}: {volume}");
        }
    }

    #[test]
    fn the_charts_of_a_figure_meet_in_one_setting() {
        for figure in ["range", "skyline", "clustered"] {
            let charts = chosen(figure);
            let default = charts[0].defaults(None);
            for chart in charts.iter().filter(|chart| chart.cost == Cost::PageReads) {
                assert!(chart.sweep(None).settings.contains(&default), "{}", chart.name());
            }
        }
    }
}
