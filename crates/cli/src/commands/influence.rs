//! `inverq influence`

use std::path::PathBuf;

use inverq::Influence;
use inverq_formats::{Added, Cell, Header, Row};
use inverq_pictures::Mark;

use crate::failure::Result;
use crate::filters::WhereFlag;
use crate::open::{Inputs, OpenFlags, Opened};
use crate::output::{OutputFlags, header, say_stats};
use crate::parameters::Parameters;
use crate::plot::PlotFlags;
use crate::probes::ProbesFlags;
use crate::titles;

/// Count, for every object, the probes that have it among their -k nearest, or within --eps
#[derive(clap::Args)]
#[command(after_help = "Example: how many people have each hospital as their nearest?\n  \
                        inverq influence hospitals.iqdb -k 1 --probes districts.csv --sum people")]
pub struct Args {
    /// The index of the objects, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    selection: WhereFlag,
    #[command(flatten)]
    probes: ProbesFlags,
    /// Add up this column of each object's probes too
    #[arg(long, value_name = "COLUMN")]
    sum: Option<String>,
    /// Write each object's coordinates and kept columns too
    #[arg(long)]
    with_columns: bool,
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
        let join = self.parameters.join("influence")?.memory(memory);
        let inputs = Inputs {
            probes: Some(&self.probes),
            sum: self.sum.as_ref(),
            ..Inputs::new(&self.index, &self.selection)
        };
        self.plot.check_path(&inputs.paths(), self.output.path())?;
        let output = self.output.start(&inputs.paths())?;
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, true)?;
        let influence = opened.objects.influence_of(&opened.complete(join), self.sum.as_deref())?;

        let added =
            [Added::Count].into_iter().chain(self.sum.as_ref().map(|_| Added::Sum)).collect();
        let header = if self.with_columns || output.needs_positions() {
            header(opened.objects.info(), added)
        } else {
            Header { added, ..Header::default() }
        };
        output.write_rows(&header, Some(memory / 2), |writer| {
            for row in influence.iter_with_sums() {
                let (object, count, sum) = row?;
                let added = [Cell::Integer(count.cast_signed()), Cell::from(&sum)];
                writer.write(&Row {
                    id: &object.id,
                    position: &object.position,
                    kept: &object.kept,
                    added: &added,
                })?;
            }
            Ok(())
        })?;
        self.draw(&opened, &influence)?;
        if self.open.stats {
            say_stats(influence.stats());
        }
        Ok(())
    }

    fn draw(&self, opened: &Opened, influence: &Influence) -> Result<()> {
        let title = titles::of_influence(&self.parameters, self.sum.as_deref());
        let Some(mut scene) = self.plot.scene(title, opened)? else { return Ok(()) };
        let number = if self.sum.is_some() { "sum" } else { "count" };
        let mut layer =
            scene.layer(Mark::Sized, &format!("{number}, as area"), &scene.info, Some(number));
        for row in influence.iter_with_sums() {
            let (object, count, sum) = row?;
            let size = if self.sum.is_some() {
                Cell::from(&sum)
            } else {
                Cell::Integer(count.cast_signed())
            };
            layer.add(Some(&object.id), &object.position, &object.kept, Some(size));
        }
        scene.layers.push(layer);
        self.plot.save(&scene)
    }
}
