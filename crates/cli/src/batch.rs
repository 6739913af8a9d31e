//! Many inverse queries, one JSON object a line.
//!
//! Threads answer a chunk of lines into memory, and the answers are then printed in order. When the
//! answers outgrow their share of the memory, the remaining lines wait for another round. A line
//! whose answer alone is too large is answered by itself, straight to the output.

use std::io::{self, Write};
use std::path::Path;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use inverq::{AnswerStream, Inverse};
use inverq_formats::{BatchLine, Lines, ReadError, printable_json, read_lines};
use rayon::prelude::*;

use crate::failure::{Failure, Result};
use crate::open::{OpenFlags, Opened};
use crate::output::{OUTPUT_BUFFER_BYTES, stats_json};

/// How many queries the threads share out at a time. So many keep all threads busy, and their
/// lines take little memory.
const CHUNK_LINES: usize = 4096;

/// A buffer starts with this capacity, which holds the line of a typical answer.
const MIN_BUFFER_BYTES: usize = 128;

/// The number of a line, and its text.
type Line = (u64, String);

struct Batch<'a> {
    path: &'a Path,
    template: &'a Inverse,
    opened: &'a Opened,
    flags: &'a OpenFlags,
}

/// Prints a line for each query, in order, up to the first that fails.
pub fn run(path: &Path, template: &Inverse, opened: &Opened, flags: &OpenFlags) -> Result<()> {
    let batch = Batch { path, template, opened, flags };
    let one_at_a_time = flags.cold || rayon::current_num_threads() == 1;
    let mut lines = read_lines(path)?;
    let mut out = io::BufWriter::with_capacity(OUTPUT_BUFFER_BYTES, io::stdout());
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
    fn answer(&self, (number, line): &Line, memory: usize) -> Result<AnswerStream> {
        let location = || format!("{}, line {number}", self.path.display());
        let query =
            BatchLine::parse(line).map_err(|problem| Failure::refused(problem).at(location()))?;
        self.opened.clear_pools_if_cold();
        let answer =
            self.opened.objects.inverse_stream(&query.add_to(self.template.clone()), memory);
        answer.map_err(|error| Failure::from(error).at(location()))
    }

    fn print_alone(&self, line: &Line, out: &mut impl Write) -> Result<()> {
        self.write(self.answer(line, self.flags.answer_memory() / 2)?, out)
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
            let written = self
                .answer(line, memory_per_query)
                .and_then(|found| self.write(found, &mut buffer));
            if !buffer.is_cut_short {
                *text = Some(written.map(|()| buffer.bytes));
            }
        });
    }

    fn write(&self, mut answer: AnswerStream, out: &mut impl Write) -> Result<()> {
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
        if self.flags.stats {
            write!(out, r#","stats":{}"#, stats_json(answer.stats()))?;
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
