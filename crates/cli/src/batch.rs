//! Many inverse queries, one JSON object a line.
//!
//! Threads answer a chunk of lines into memory, and the answers are then printed in order. When the
//! answers outgrow their share of the memory, the remaining lines wait for another round. A line
//! whose answer alone is too large is answered by itself, straight to the output.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use inverq::{AnswerStream, Inverse, Stats};
use inverq_formats::{BatchLine, Cell, Lines, ReadError, printable_json, read_lines};
use rayon::prelude::*;

use crate::destination::Destination;
use crate::failure::{Failure, Result};
use crate::open::{OpenFlags, Opened};
use crate::output::{OUTPUT_BUFFER_BYTES, stats_json};
use crate::total::TotalFlags;

/// How many queries the threads share out at a time. So many keep all threads busy, and their
/// lines take little memory.
const CHUNK_LINES: usize = 4096;

/// A buffer starts with this capacity, which holds the line of a typical answer.
const MIN_BUFFER_BYTES: usize = 128;

/// The number of a line, and its text.
type Line = (u64, String);

pub struct Batch<'a> {
    pub path: &'a Path,
    /// The query that each line adds its members to.
    pub template: &'a Inverse,
    pub total: &'a TotalFlags,
    pub opened: &'a Opened,
    pub flags: &'a OpenFlags,
}

/// Writes a line for each query, in order, up to the first that fails.
pub fn run(batch: &Batch<'_>, mut destination: Destination) -> Result<()> {
    write_all(batch, &mut io::BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, &mut destination))?;
    destination.finish()
}

fn write_all(batch: &Batch<'_>, mut out: impl Write) -> Result<()> {
    let one_at_a_time = batch.flags.cold || rayon::current_num_threads() == 1;
    let mut lines = read_lines(batch.path)?;
    loop {
        let (chunk, failure) = next_chunk(&mut lines);
        if one_at_a_time {
            for line in &chunk {
                batch.print_alone(line, &mut out)?;
            }
        } else {
            batch.print_in_parallel(&chunk, &mut out)?;
        }
        out.flush()?;
        match failure {
            Some(error) => return Err(error.into()),
            None if chunk.is_empty() => return Ok(()),
            None => {}
        }
    }
}

/// The lines that have arrived, and the error that follows them if one does. A program at the
/// other end of a pipe may wait for their answers before it asks again.
fn next_chunk(lines: &mut Lines) -> (Vec<Line>, Option<ReadError>) {
    let mut chunk = Vec::new();
    while chunk.is_empty() || (chunk.len() < CHUNK_LINES && lines.has_next_at_hand()) {
        match lines.next() {
            Some(Ok(line)) => chunk.push(line),
            end => return (chunk, end.and_then(std::result::Result::err)),
        }
    }
    (chunk, None)
}

impl Batch<'_> {
    fn answer(&self, (number, line): &Line, memory: usize, out: &mut impl Write) -> Result<()> {
        let location = || format!("{}, line {number}", self.path.display());
        let located = |error| Failure::with_similar_ids(error, &self.opened.objects).at(location());
        let members =
            BatchLine::parse(line).map_err(|problem| Failure::refused(problem).at(location()))?;
        let query = members.add_to(self.template.clone());
        let objects = &self.opened.objects;
        self.opened.clear_pools_if_cold();
        if let Some(total) = self.total.total(objects, &query).map_err(located)? {
            write!(out, r#"{{"{}":{}"#, total.name, Cell::from(&total.value))?;
            return self.end_line(&total.stats, out);
        }
        self.write_ids(objects.inverse_stream(&query, memory).map_err(located)?, out)
    }

    fn print_alone(&self, line: &Line, out: &mut impl Write) -> Result<()> {
        self.answer(line, self.flags.answer_memory() / 2, out)
    }

    fn print_in_parallel(&self, lines: &[Line], out: &mut impl Write) -> Result<()> {
        let mut texts: Vec<Option<Result<Vec<u8>>>> = lines.iter().map(|_| None).collect();
        let mut printed = 0;
        while printed < lines.len() {
            self.answer_into_memory(&lines[printed..], &mut texts[printed..]);
            while let Some(text) = texts.get_mut(printed).and_then(Option::take) {
                out.write_all(&text?)?;
                printed += 1;
            }
            if let Some(line) = lines.get(printed) {
                self.print_alone(line, out)?;
                printed += 1;
            }
        }
        Ok(())
    }

    /// Fills in the missing texts, from the first on, until they take half of the memory.
    fn answer_into_memory(&self, lines: &[Line], texts: &mut [Option<Result<Vec<u8>>>]) {
        let half = self.flags.answer_memory() / 2;
        let held: usize = texts.iter().flatten().flatten().map(Vec::len).sum();
        let room = AtomicUsize::new(half.saturating_sub(held));
        let memory_per_query = half / rayon::current_num_threads();
        let missing = lines.iter().zip(texts).filter(|(_, text)| text.is_none());
        let while_there_is_room = missing.take_while(|_| room.load(Relaxed) > 0);
        while_there_is_room.par_bridge().for_each(|(line, text)| {
            let mut buffer = LimitedBuffer { bytes: Vec::new(), room: &room, is_cut_short: false };
            let written = self.answer(line, memory_per_query, &mut buffer);
            if !buffer.is_cut_short {
                *text = Some(written.map(|()| buffer.bytes));
            }
        });
    }

    fn write_ids(&self, mut answer: AnswerStream, out: &mut impl Write) -> Result<()> {
        write!(out, r#"{{"ids":["#)?;
        let mut separator = "";
        while let Some(hit) = answer.next_hit()? {
            match hit.id.as_text() {
                Some(text) => write!(out, "{separator}{}", printable_json(&text.into()))?,
                None => write!(out, "{separator}{}", hit.id)?,
            }
            separator = ",";
        }
        write!(out, "]")?;
        self.end_line(answer.stats(), out)
    }

    fn end_line(&self, stats: &Stats, out: &mut impl Write) -> Result<()> {
        if self.flags.stats {
            write!(out, r#","stats":{}"#, stats_json(stats))?;
        }
        Ok(writeln!(out, "}}")?)
    }
}

/// A buffer that takes its capacity from an allowance which all threads share.
struct LimitedBuffer<'a> {
    bytes: Vec<u8>,
    room: &'a AtomicUsize,
    is_cut_short: bool,
}

impl Write for LimitedBuffer<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.capacity() - self.bytes.len() < bytes.len() {
            let more = self.bytes.capacity().max(bytes.len()).max(MIN_BUFFER_BYTES);
            let taken = self.room.fetch_update(Relaxed, Relaxed, |room| room.checked_sub(more));
            if taken.is_err() || self.bytes.try_reserve_exact(more).is_err() {
                self.room.store(0, Relaxed);
                self.is_cut_short = true;
                return Err(io::ErrorKind::OutOfMemory.into());
            }
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
