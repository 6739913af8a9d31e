//! `inverq sites`

use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use inverq::{Sites, Snapshot};
use inverq_formats::{Added, Cell, Row};
use inverq_pictures::Mark;

use crate::failure::Result;
use crate::filters::WhereFlag;
use crate::input::OwnColumns;
use crate::open::{Inputs, OpenFlags, Opened};
use crate::output::{OutputFlags, header, say_stats};
use crate::parameters::Parameters;
use crate::plot::PlotFlags;
use crate::probes::ProbesFlags;
use crate::progress;
use crate::titles;
use crate::values::{List, list};

/// Find where a new object would gain the most probes
///
/// With -k, a candidate gains the probes that would have it among their k nearest. With --eps, it
/// gains the probes within that distance that have no object within it yet.
#[derive(clap::Args)]
#[command(after_help = "Example: where should the next 3 shops open?\n  \
                        inverq sites shops.iqdb -k 1 --probes customers.iqdb --candidates vacant.csv --choose 3")]
pub struct Args {
    /// The index of the objects that exist, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    /// Take the possible sites from this index or data file
    #[arg(long, value_name = "FILE")]
    candidates: PathBuf,
    /// Make a gain the sum of this column of the probes, and not their number
    #[arg(long, value_name = "COLUMN")]
    sum: Option<String>,
    /// Choose up to this many sites, one at a time, each for what it adds to the earlier ones
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..))]
    choose: Option<usize>,
    #[command(flatten)]
    selection: WhereFlag,
    #[command(flatten)]
    probes: ProbesFlags,
    /// Take the candidates' coordinates from these columns of their data file
    #[arg(long, value_name = "A,B,…", value_parser = list, help_heading = "Reading a data file")]
    candidates_columns: Option<List>,
    /// Take the candidates' ids from this column of their data file
    #[arg(long, value_name = "COLUMN", help_heading = "Reading a data file")]
    candidates_id: Option<String>,
    /// Write these columns of the candidates' data file too
    #[arg(long, value_name = "A,B,…", value_parser = list, help_heading = "Reading a data file")]
    candidates_keep: Option<List>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    plot: PlotFlags,
    #[command(flatten)]
    open: OpenFlags,
}

impl Args {
    pub fn run(self) -> Result<()> {
        let memory = self.open.totals_memory();
        let join = self.parameters.join("sites")?.memory(memory);
        let own_columns = OwnColumns {
            owner: "candidates",
            columns: &self.candidates_columns,
            id: &self.candidates_id,
            keep: &self.candidates_keep,
        };
        let inputs = Inputs {
            index: &self.index,
            selection: &self.selection,
            probes: Some(&self.probes),
            sum: self.sum.as_ref(),
            candidates: Some((&self.candidates, &own_columns)),
        };
        self.plot.check_path(&inputs.paths(), self.output.path())?;
        let output = self.output.start(&inputs.paths())?;
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, true)?;
        let candidates = opened.candidates.as_ref().expect("the inputs name the candidates");
        let bar = progress::busy("comparing sites");
        let join = opened.complete(join);
        let sites = opened.objects.sites(&join, candidates, self.sum.as_deref(), self.choose)?;
        drop(bar);

        let header = header(candidates.info(), vec![Added::Gain]);
        output.write_rows(&header, Some(memory / 2), |writer| {
            for (site, gain) in sites.iter() {
                writer.write(&Row {
                    id: &site.id,
                    position: &site.position,
                    kept: &site.kept,
                    added: &[Cell::from(&gain)],
                })?;
            }
            Ok(())
        })?;
        self.draw(&opened, candidates, &sites)?;
        if self.open.stats {
            say_stats(sites.stats());
        }
        Ok(())
    }

    fn draw(&self, opened: &Opened, candidates: &Snapshot, sites: &Sites) -> Result<()> {
        let Some(mut scene) = self.plot.scene(titles::of_sites(&self.parameters), opened)? else {
            return Ok(());
        };
        let mut layer = scene.layer(
            Mark::Sized,
            "sites, with their gain as area",
            &candidates.info(),
            Some("gain"),
        );
        for (site, gain) in sites.iter() {
            layer.add(Some(&site.id), &site.position, &site.kept, Some(Cell::from(&gain)));
        }
        scene.layers.push(layer);
        self.plot.save(&scene)
    }
}
