//! The report: one HTML file that needs no other.

use inverq::Method;
use inverq_formats::printable;

use super::evaluation::{Evaluation, MAX_SLOW_QUERIES, QUERIES};
use super::line::Line;
use super::machine::Machine;
use super::plan::Experiment;
use super::results::{Results, Series};
use super::setting::Cost;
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
figure th, figure td { padding: 0.1rem 0.3rem; font-size: 0.8rem; text-align: right }
</style>
<h1>The experiments on inverse queries</h1>
<p>After Bernecker et al., “Inverse Queries for Multidimensional Spaces” (SSTD 2011). The paper
compares its multi-query filtering (MQF) with two baselines: single-query filtering (SQF), and Naive, which
intersects the members' reverse queries. auto is inverq's own algorithm, and auto+radii is that on an index which
stores each object's distance to its k-th nearest neighbour. All gave the same ids on every query.</p>
<p>Lines show the mean cost of a query, with its 95&nbsp;% confidence interval. They are moved sideways a little,
so that none hides another. Bars show the mean number of results. Click a chart's name for its figures.</p>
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

fn settings(evaluation: &Evaluation, machine: &Machine) -> [(&'static str, String); 11] {
    let pool = evaluation.pool_pages.map_or("the whole index".into(), |n| format!("{n} pages"));
    let real = evaluation.real.as_ref().map_or("none".into(), |real| {
        format!("{}, {} objects, normalised to the unit cube", real.name, real.points.iter().len())
    });
    let built =
        if evaluation.method == Method::Bulk { "bulk-loaded" } else { "built by insertion" };
    let clusters = Distribution::CLUSTERS;
    let spread = Distribution::SPREAD;
    [
        ("Version", concat!("inverq ", env!("CARGO_PKG_VERSION")).into()),
        ("Seed of data and queries", evaluation.seed.to_string()),
        (
            "Queries a point",
            format!(
                "{}, and at most {MAX_SLOW_QUERIES} for the skyline in 4-D and 5-D (the paper: {QUERIES})",
                evaluation.queries
            ),
        ),
        ("Index", format!("an R*-tree with pages of 1,024 bytes, {built}")),
        ("I/O cost", evaluation.accounting.description().into()),
        ("Pool", format!("has room for {pool}, and is emptied before each query")),
        ("CPU time", "on one thread, with the whole index in the pool".into()),
        ("Clustered data", format!("{clusters} clusters, standard deviation {spread}")),
        ("Real data", real),
        ("Processor", format!("{}, {} cores", machine.processor, machine.cores)),
        ("System", machine.system.clone()),
    ]
}

fn auto_against_mqf(results: &Results) -> String {
    let items: String = results.auto_reads_more().iter().map(|at| format!("<li>{at}\n")).collect();
    let finding = if items.is_empty() {
        "<p>At no point did auto read more pages than MQF.</p>".into()
    } else {
        format!("<p>auto read more pages than MQF at:</p>\n<ul>\n{items}</ul>")
    };
    format!("<h2>auto against MQF</h2>\n{finding}\n")
}

fn figure(series: &Series, svg: &str) -> String {
    let name = series.experiment.name();
    let unit = if series.experiment.cost == Cost::Time { " (µs)" } else { "" };
    let lines: String = Line::all_for(series.experiment.predicate)
        .iter()
        .map(|line| format!("<th>{}{unit}", line.label()))
        .collect();
    let mut rows = format!("<tr><th>{}<th>results{lines}\n", series.experiment.varied.name());
    for point in &series.points {
        let value = series.experiment.varied.value(&point.setting);
        rows += &format!("<tr><td>{value}<td>{}", rounded(point.results()));
        for cost in point.costs() {
            rows += &format!("<td>{:.1}&nbsp;±&nbsp;{:.1}", cost.mean, cost.margin);
        }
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
