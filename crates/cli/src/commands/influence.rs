//! `inverq influence`

use std::path::PathBuf;

use inverq::{Ties, Value};
use inverq_formats::{Header, Row};

use crate::failure::Result;
use crate::input::ProbesFlags;
use crate::open::OpenFlags;
use crate::output::{OutputFlags, header, say_stats};
use crate::parameters::TIE_RULES;
use crate::values::{one_of, rank};

/// Count, for every object, the probes that have it among their k nearest
#[derive(clap::Args)]
#[command(after_help = "Example: how many customers have each shop among their 3 nearest?\n  \
                        inverq influence shops.iqdb -k 3 --probes customers.iqdb")]
pub struct Args {
    /// The index of the objects, or a data file
    index: PathBuf,
    /// Count this many nearest objects for each probe
    #[arg(short, value_name = "K", allow_hyphen_values = true, value_parser = rank)]
    k: u64,
    /// Choose what happens to objects that tie for rank k
    #[arg(long, value_name = "RULE", default_value = "include", value_parser = one_of(TIE_RULES))]
    ties: Ties,
    #[command(flatten)]
    probes: ProbesFlags,
    /// Write each object's coordinates and kept columns too
    #[arg(long)]
    with_columns: bool,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    open: OpenFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let opened = self.open.open(&self.index, &self.probes)?;
        let memory = self.open.influence_memory();
        let probes = opened.other_probes.as_ref();
        let influence = opened.objects.influence_within(self.k, self.ties, probes, memory)?;
        let full = header(opened.objects.info(), Some("count"));
        let header = if self.with_columns || self.output.needs_positions() {
            full
        } else {
            Header { measure: full.measure, ..Header::default() }
        };
        let mut writer = self.output.writer(&header, Some(memory / 2))?;
        for row in influence.iter() {
            let (object, count) = row?;
            let measure = Some(Value::Integer(count.cast_signed()));
            writer.write(&Row {
                id: &object.id,
                position: &object.position,
                kept: &object.kept,
                measure,
            })?;
        }
        writer.finish()?;
        if self.open.stats {
            say_stats(influence.stats());
        }
        Ok(())
    }
}
