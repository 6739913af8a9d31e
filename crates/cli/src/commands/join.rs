//! `inverq join`

use std::path::PathBuf;
use std::sync::mpsc;

use inverq::{Error, Id, Join, JoinStream, Object, Pair, Pairs, Snapshot};
use inverq_formats::{Added, Cell, Header, Row, RowWriter};
use inverq_pictures::Scene;

use crate::destination::Destination;
use crate::failure::Result;
use crate::filters::WhereFlag;
use crate::open::{Inputs, OpenFlags, Opened};
use crate::output::{OutputFlags, header, say_stats};
use crate::parameters::Parameters;
use crate::plot::PlotFlags;
use crate::probes::ProbesFlags;
use crate::progress;
use crate::titles;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Pair each probe with its -k nearest objects
    Knn,
    /// Pair each probe with the objects within --eps
    Range,
}

/// List every probe's nearest objects, or those within a distance
///
/// A row has the probe's id, the object's id, the object's rank and its distance. Rows are sorted by
/// probe, distance and id. Without --probes, each object is paired with the others.
#[derive(clap::Args)]
#[command(after_help = "Example: which are each customer's 3 nearest shops?\n  \
                        inverq join knn shops.iqdb -k 3 --probes customers.parquet -o nearest.parquet")]
pub struct Args {
    /// The forward query that each probe asks
    predicate: Kind,
    /// The index of the objects, or a data file
    index: PathBuf,
    #[command(flatten)]
    parameters: Parameters,
    #[command(flatten)]
    selection: WhereFlag,
    #[command(flatten)]
    probes: ProbesFlags,
    /// Keep a pair only if each of the two has the other in its result
    #[arg(long, conflicts_with = "probes")]
    mutual: bool,
    /// Write the coordinates and the kept columns of the probe and of the object too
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
        let memory = self.open.join_memory();
        let join = self.join()?.memory(memory);
        let inputs =
            Inputs { probes: Some(&self.probes), ..Inputs::new(&self.index, &self.selection) };
        self.plot.check_path(&inputs.paths(), self.output.path())?;
        let output = self.output.start(&inputs.paths())?;
        let opened = self.open.open(inputs)?;
        self.parameters.check_space(&opened, true)?;
        let mut stream = opened.objects.join(&opened.complete(join))?;

        let with_columns = self.with_columns || output.needs_positions();
        // A bar would get in the way of rows on the same terminal.
        let bar =
            (!output.destination.is_terminal()).then(|| progress::probes(probe_count(&opened)));
        let mut scene = self.plot.scene(titles::of_join(&self.parameters), &opened)?;
        // The join leaves a quarter of its memory to the writer.
        output.write_rows(&header_of(&opened, with_columns)?, Some(memory / 4), |writer| {
            for_each_part(&mut stream, |pairs| {
                if with_columns {
                    write_with_columns(pairs, &opened, writer)?
                } else {
                    write_ids(pairs, writer)?
                }
                if let Some(scene) = &mut scene {
                    add_links(pairs, &opened, scene)?;
                }
                bar.iter().for_each(|bar| bar.inc(pairs.probe_count() as u64));
                Ok(())
            })
        })?;
        drop(bar);
        if let Some(scene) = &scene {
            self.plot.save(scene)?;
        }
        if self.open.stats {
            say_stats(&stream.stats());
        }
        Ok(())
    }

    fn join(&self) -> Result<Join> {
        let join = match self.predicate {
            Kind::Knn => Join::knn(self.parameters.k("knn")?).ties(self.parameters.ties),
            Kind::Range => Join::range(self.parameters.eps()?),
        };
        Ok(if self.mutual { join.mutual() } else { join })
    }
}

/// The number of probes, unless a filter makes it unknown.
fn probe_count(opened: &Opened) -> Option<u64> {
    let share_objects_filter = opened.filter.is_some() && opened.other_probes.is_none();
    let are_filtered = share_objects_filter || opened.probes_filter.is_some();
    (!are_filtered).then(|| opened.probes().len())
}

/// Hands each part of a join to `take`, while another thread searches for the next.
fn for_each_part(
    stream: &mut JoinStream,
    mut take: impl FnMut(&Pairs) -> Result<()>,
) -> Result<()> {
    std::thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(0);
        // Sending fails once `take` has failed, and that ends the search.
        scope.spawn(move || stream.try_for_each(|pairs| sender.send(pairs).ok()));
        receiver.into_iter().try_for_each(|pairs| take(&pairs?))
    })
}

fn header_of(opened: &Opened, with_columns: bool) -> Result<Header> {
    let objects = opened.objects.info();
    if !with_columns {
        let is_uniform = !opened.objects.has_text_ids()? && !opened.probes().has_text_ids()?;
        return Ok(Header {
            is_uniform,
            added: vec![Added::PairedId, Added::Rank, Added::Distance],
            geo: objects.geo,
            ..Header::default()
        });
    }
    let of_object = objects.axes.into_iter().chain(objects.kept).map(Added::PairedColumn);
    let added =
        [Added::PairedId].into_iter().chain(of_object).chain([Added::Rank, Added::Distance]);
    let mut header = header(opened.probes().info(), added.collect());
    for name in header.coordinates.iter_mut().chain(&mut header.kept) {
        name.insert_str(0, "probe_");
    }
    Ok(header)
}

fn write_ids(pairs: &Pairs, writer: &mut RowWriter<Destination>) -> Result<()> {
    for Pair { probe, id, rank, distance, .. } in pairs.iter() {
        let added = [id.into(), Cell::Integer(rank.cast_signed()), Cell::Float(distance)];
        writer.write(&Row { id: probe, position: &[], kept: &[], added: &added })?;
    }
    Ok(())
}

fn write_with_columns(
    pairs: &Pairs,
    opened: &Opened,
    writer: &mut RowWriter<Destination>,
) -> Result<()> {
    let mut last_probe: Option<Object> = None;
    for pair in pairs.iter() {
        let probe = match last_probe.take().filter(|last| last.id == *pair.probe) {
            Some(probe) => probe,
            None => look_up(opened.probes(), pair.probe)?,
        };
        let object = look_up(&opened.objects, pair.id)?;
        let mut added = vec![pair.id.into()];
        added.extend(object.position.iter().copied().map(Cell::Float));
        added.extend(object.kept.iter().map(Cell::from));
        added.extend([Cell::Integer(pair.rank.cast_signed()), Cell::Float(pair.distance)]);
        writer.write(&Row {
            id: &probe.id,
            position: &probe.position,
            kept: &probe.kept,
            added: &added,
        })?;
        last_probe = Some(probe);
    }
    Ok(())
}

/// Counts some pairs, and gives the scene as many of them as it has room for.
fn add_links(pairs: &Pairs, opened: &Opened, scene: &mut Scene<'_>) -> Result<()> {
    let probes = opened.probes().info();
    for pair in pairs.iter().take(Scene::MAX_LINKS - scene.links.len()) {
        let probe = look_up(opened.probes(), pair.probe)?;
        scene.link(&probes, &probe.position, &look_up(&opened.objects, pair.id)?.position);
    }
    scene.pair_count += pairs.iter().count() as u64;
    Ok(())
}

fn look_up(index: &Snapshot, id: &Id) -> inverq::Result<Object> {
    index.get(id)?.ok_or_else(|| Error::UnknownId(id.clone()))
}
