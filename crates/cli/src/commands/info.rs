//! `inverq info`

use std::io::{self, Write};
use std::path::PathBuf;

use inverq::Database;
use inverq_formats::{Origin, printable_json};
use serde_json::{Value, json};

use crate::failure::Result;
use crate::open;

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// Write one line for each fact
    Table,
    /// Write one JSON object
    #[value(alias = "jsonl")]
    Json,
}

/// Describe an index
#[derive(clap::Args)]
#[command(after_help = "Example:\n  inverq info shops.iqdb --format json")]
pub struct Args {
    /// The index file
    index: PathBuf,
    /// Write the description in this format
    #[arg(long, default_value = "table")]
    format: Format,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let snapshot = open::read(&Database::open(&self.index)?, &self.index)?;
        let info = snapshot.info();
        let facts = json!({
            "count": info.count,
            "dimensions": info.dimensions,
            "axes": info.axes,
            "geo": info.geo,
            "crs": Origin::of(&info).crs.map(|crs| crs.identifier()),
            "weights": info.weights,
            "kept": info.kept,
            "radius": info.radius,
            "knn_radii": info.knn_radii,
            "bounds": snapshot.bounds()?.map(|bounds| json!({"min": bounds.min, "max": bounds.max})),
            "page_size": info.page_size,
            "pages": info.pages,
            "height": info.height,
            "commit": info.commit,
        });
        let mut out = io::stdout().lock();
        match (self.format, &facts) {
            (Format::Table, Value::Object(facts)) => {
                for (name, fact) in facts {
                    writeln!(out, "{name:<11} {}", printable_json(fact))?;
                }
            }
            _ => writeln!(out, "{}", printable_json(&facts))?,
        }
        Ok(())
    }
}
