//! The measurements, arranged by chart.

use std::collections::HashMap;

use inverq::Algorithm;
use serde_json::json;

use super::line::{Accounting, Line};
use super::plan::{Experiment, Sweep};
use super::setting::{Cost, Setting};
use crate::measure::{Estimate, Summary};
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
    /// A summary for each line of the chart, in the order of [`Line::all_for`].
    measured: Vec<Summary>,
    accounting: Accounting,
}

impl ChartPoint {
    fn summaries(&self) -> impl Iterator<Item = (Line, &Summary)> {
        Line::all_for(self.setting.predicate).into_iter().zip(&self.measured)
    }

    /// Returns what the chart shows for each line, in pages or microseconds.
    pub fn costs(&self) -> impl Iterator<Item = Estimate> {
        self.summaries()
            .map(|(line, summary)| line.cost(summary, self.setting.cost, self.accounting))
    }

    /// Returns the mean page reads of an algorithm on the index without radii.
    fn page_reads(&self, algorithm: Algorithm) -> f64 {
        let found =
            self.summaries().find(|(line, _)| *line == Line { algorithm, has_radii: false });
        found.map_or(f64::NAN, |(_, summary)| summary.page_reads.mean)
    }

    /// Returns the mean size of an answer, on which the algorithms agree.
    pub fn results(&self) -> f64 {
        self.measured[0].results
    }
}

impl Results {
    pub fn new(
        sweeps: &[Sweep],
        measured: &HashMap<String, Vec<Summary>>,
        accounting: Accounting,
    ) -> Results {
        let point = |&setting: &Setting| ChartPoint {
            setting,
            measured: measured[&setting.key()].clone(),
            accounting,
        };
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
            let auto = point.page_reads(Algorithm::Auto);
            let mqf = point.page_reads(Algorithm::Mqf);
            let line = format!("{}: auto {}, mqf {}", point.setting, rounded(auto), rounded(mqf));
            if point.setting.cost == Cost::PageReads && auto > mqf && !lines.contains(&line) {
                lines.push(line);
            }
        }
        lines
    }

    /// Returns a row for each chart, point and algorithm.
    pub fn measurements(&self) -> Measurements {
        let mut measurements = Measurements::default();
        for Series { experiment, points } in &self.series {
            for point in points {
                let Setting { data, predicate, members, extent, cost } = point.setting;
                // Queries whose reads are counted share the cores, so their times mean nothing.
                let time = |micros: f64| (cost == Cost::Time).then(|| rounded(micros));
                let reads = |pages: f64| (cost == Cost::PageReads).then(|| rounded(pages));
                for (line, summary) in point.summaries() {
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
                        "algorithm": line.name(),
                        "queries": summary.queries,
                        "results": rounded(summary.results),
                        "page_reads": reads(summary.page_reads.mean),
                        "page_accesses": rounded(summary.page_accesses.mean),
                        "mean_micros": time(summary.micros.mean),
                        "median_micros": time(summary.median_micros),
                        "p99_micros": time(summary.p99_micros),
                        "lookup_reads": reads(summary.lookup_reads),
                        "filter_reads": reads(summary.filter_reads.mean),
                        "page_reads_margin": reads(summary.page_reads.margin),
                        "page_accesses_margin": rounded(summary.page_accesses.margin),
                        "filter_reads_margin": reads(summary.filter_reads.margin),
                        "mean_micros_margin": time(summary.micros.margin),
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
    use crate::measure::COMPARED;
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
            let summary = |algorithm| Summary {
                page_reads: Estimate { mean: reads(algorithm), margin: 0.0 },
                ..Summary::default()
            };
            measured.insert(setting.key(), COMPARED.map(summary).into());
        }
        let lines = Results::new(&sweeps, &measured, Accounting::Pool).auto_reads_more();
        let setting = "100000 uniform 3-D, range 0.06, members 10, extent 0.0004, page reads";
        assert_eq!(lines, [format!("{setting}: auto 9.5, mqf 9")]);
    }
}
