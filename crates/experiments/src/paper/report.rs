//! The report: one HTML file that needs no other.

use inverq_formats::printable;

use super::evaluation::{Evaluation, QUERIES};
use super::machine::Machine;
use super::plan::Experiment;
use super::results::{Results, Series};
use super::setting::Cost;
use crate::measure::COMPARED;
use crate::measurements::rounded;
use crate::points::Distribution;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>inverq: the experiments on inverse queries</title>
<style>
body { font-family: sans-serif; max-width: 76rem; margin: 2rem auto; padding: 0 1rem }
figure { display: inline-block; vertical-align: top; width: 560px; max-width: 100%; margin: 1rem }
svg { max-width: 100%; height: auto }
th, td { padding: 0.15rem 0.6rem; text-align: left }
figure th, figure td { text-align: right }
</style>
<h1>The experiments on inverse queries</h1>
<p>After Bernecker et al., “Inverse Queries for Multidimensional Spaces” (SSTD 2011). mqf, sqf and
naive are the paper's algorithms, and auto is inverq's. Lines show the mean cost of a query, and bars
the mean number of results. All four gave the same ids on every query.</p>
"#;

/// Returns the text of the report. `charts` holds the SVG of each series.
pub fn html(
    evaluation: &Evaluation,
    machine: &Machine,
    results: &Results,
    charts: &[String],
    skipped: &[Experiment],
) -> String {
    let mut page = String::from(HEAD) + "<h2>Settings</h2>\n<table>\n";
    for (name, value) in settings(evaluation, machine) {
        page += &format!("<tr><th>{name}<td>{}\n", escape(&value));
    }
    page += "</table>\n";
    if !skipped.is_empty() {
        let names = skipped.iter().map(Experiment::name).collect::<Vec<_>>().join(", ");
        page += &format!("<p>Skipped, since no <code>--real</code> data was given: {names}.</p>\n");
    }
    if evaluation.skip_slowest {
        page += "<p>A quick run leaves out the skyline in 5-D.</p>\n";
    }
    page += &auto_against_mqf(results);
    page += "<h2>Charts</h2>\n";
    page.extend(results.series.iter().zip(charts).map(|(series, svg)| figure(series, svg)));
    page + "</html>\n"
}

fn settings(evaluation: &Evaluation, machine: &Machine) -> [(&'static str, String); 10] {
    let pool = evaluation.pool_pages.map_or("the whole index".into(), |n| format!("{n} pages"));
    let real = evaluation.real.as_ref().map_or("none".into(), |real| {
        format!("{}, {} objects, normalised to the unit cube", real.name, real.points.iter().len())
    });
    let clusters = Distribution::CLUSTERS;
    let spread = Distribution::SPREAD;
    [
        ("Version", concat!("inverq ", env!("CARGO_PKG_VERSION")).into()),
        ("Seed of data and queries", evaluation.seed.to_string()),
        ("Queries a point", format!("{} (the paper: {QUERIES})", evaluation.queries)),
        ("Index", "bulk-loaded, with the default page size".into()),
        ("Page reads", format!("the pool has room for {pool}, and is emptied before each query")),
        ("CPU time", "one thread, with the whole index in the pool".into()),
        ("Clustered data", format!("{clusters} clusters, standard deviation {spread}")),
        ("Real data", real),
        ("Processor", format!("{}, {} cores", machine.processor, machine.cores)),
        ("System", machine.system.clone()),
    ]
}

fn auto_against_mqf(results: &Results) -> String {
    let items: String = results.auto_reads_more().iter().map(|at| format!("<li>{at}\n")).collect();
    let finding = if items.is_empty() {
        "<p>At no point did auto read more pages than mqf.</p>".into()
    } else {
        format!("<p>auto read more pages than mqf at:</p>\n<ul>\n{items}</ul>")
    };
    format!("<h2>auto against mqf</h2>\n{finding}\n")
}

fn figure(series: &Series, svg: &str) -> String {
    let name = series.experiment.name();
    let unit = if series.experiment.cost == Cost::Time { " (µs)" } else { "" };
    let lines: String = COMPARED.iter().map(|line| format!("<th>{}{unit}", line.name())).collect();
    let mut rows = format!("<tr><th>setting<th>results{lines}\n");
    for point in &series.points {
        rows += &format!("<tr><td>{}<td>{}", point.setting, rounded(point.results()));
        rows.extend(COMPARED.map(|algorithm| format!("<td>{:.1}", point.cost(algorithm))));
        rows.push('\n');
    }
    format!(
        "<figure id=\"{name}\">\n{svg}<figcaption><details><summary>{name}</summary>\n\
         <table>\n{rows}</table></details></figcaption>\n</figure>\n"
    )
}

fn escape(text: &str) -> String {
    printable(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
