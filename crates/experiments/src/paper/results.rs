//! The measurements, arranged by chart.

use std::collections::HashMap;

use inverq::Algorithm;
use serde_json::json;

use super::plan::{Experiment, Sweep};
use super::setting::{Cost, Setting};
use crate::measure::{COMPARED, Summaries, Summary};
use crate::measurements::{Measurements, rounded};

pub struct Results {
    pub series: Vec<Series>,
}

/// The points of one chart, from left to right.
pub struct Series {
    pub experiment: Experiment,
    pub points: Vec<ChartPoint>,
}

pub struct ChartPoint {
    pub setting: Setting,
    measured: Summaries,
}

impl ChartPoint {
    fn summaries(&self) -> impl Iterator<Item = (Algorithm, &Summary)> {
        COMPARED.into_iter().zip(&self.measured)
    }

    /// Returns the mean that the chart shows, in page reads or microseconds.
    pub fn cost(&self, algorithm: Algorithm) -> f64 {
        let summary = self.summaries().find(|(measured, _)| *measured == algorithm);
        summary.map_or(f64::NAN, |(_, summary)| match self.setting.cost {
            Cost::PageReads => summary.page_reads,
            Cost::Time => summary.mean_micros,
        })
    }

    /// Returns the mean size of an answer, on which the algorithms agree.
    pub fn results(&self) -> f64 {
        self.measured[0].results
    }
}

impl Results {
    pub fn new(sweeps: &[Sweep], measured: &HashMap<String, Summaries>) -> Results {
        let point = |&setting: &Setting| ChartPoint { setting, measured: measured[&setting.key()] };
        let series = |sweep: &Sweep| Series {
            experiment: sweep.experiment,
            points: sweep.settings.iter().map(point).collect(),
        };
        Results { series: sweeps.iter().map(series).collect() }
    }

    /// Returns a line for each setting at which `auto` read more pages than `mqf`.
    pub fn auto_reads_more(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for point in self.series.iter().flat_map(|series| &series.points) {
            let auto = point.cost(Algorithm::Auto);
            let mqf = point.cost(Algorithm::Mqf);
            let line = format!("{}: auto {}, mqf {}", point.setting, rounded(auto), rounded(mqf));
            if point.setting.cost == Cost::PageReads && auto > mqf && !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    /// Returns a row for each chart, point and algorithm.
    pub fn measurements(&self, queries: usize) -> Measurements {
        let mut measurements = Measurements::default();
        for Series { experiment, points } in &self.series {
            for point in points {
                let Setting { data, predicate, members, extent, cost } = point.setting;
                // Queries whose reads are counted share the cores, so their times mean nothing.
                let time = |micros: f64| (cost == Cost::Time).then(|| rounded(micros));
                for (algorithm, summary) in point.summaries() {
                    measurements.push(json!({
                        "experiment": experiment.name(),
                        "data": data.kind.name(),
                        "objects": data.objects,
                        "dimensions": data.dimensions,
                        "predicate": predicate.name(),
                        "eps": predicate.eps(),
                        "k": predicate.k(),
                        "members": members,
                        "extent": extent,
                        "algorithm": algorithm.name(),
                        "queries": queries,
                        "results": rounded(summary.results),
                        "page_reads": (cost == Cost::PageReads).then(|| rounded(summary.page_reads)),
                        "page_accesses": rounded(summary.page_accesses),
                        "mean_micros": time(summary.mean_micros),
                        "median_micros": time(summary.median_micros),
                        "p99_micros": time(summary.p99_micros),
                    }));
                }
            }
        }
        measurements
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::paper::plan;

    #[test]
    fn a_setting_where_auto_reads_more_is_named_once_and_a_tie_is_not() {
        let charts = plan::select(&["range-eps".into(), "range-extent".into()]).unwrap();
        let sweeps: Vec<Sweep> = charts.iter().map(|chart| chart.sweep(None)).collect();
        let mut measured = HashMap::new();
        for setting in sweeps.iter().flat_map(|sweep| &sweep.settings) {
            let is_shared = sweeps.iter().all(|sweep| sweep.settings.contains(setting));
            let reads =
                |algorithm| if is_shared && algorithm == Algorithm::Auto { 9.5 } else { 9.0 };
            let summary =
                |algorithm| Summary { page_reads: reads(algorithm), ..Summary::default() };
            measured.insert(setting.key(), COMPARED.map(summary));
        }
        let lines = Results::new(&sweeps, &measured).auto_reads_more();
        let setting = "100000 uniform 3-D, range 0.06, members 10, extent 0.0004, page reads";
        assert_eq!(lines, [format!("{setting}: auto 9.5, mqf 9")]);
    }
}
