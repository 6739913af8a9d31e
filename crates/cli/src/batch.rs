//! Many inverse queries, one JSON object a line.

use std::io::{self, Write};
use std::path::Path;

use inverq::{Answer, Id, Inverse};
use inverq_formats::{BatchLine, printable_json, read_lines};
use rayon::prelude::*;

use crate::failure::{Failure, Result};
use crate::open::{OpenFlags, Opened};
use crate::output::stats_json;

/// How many queries, and how much text, the threads share out at a time.
const CHUNK_LINES: usize = 2048;
const CHUNK_BYTES: usize = 16 << 20;

/// Prints a line for each query, in order, up to the first that fails.
pub fn run(path: &Path, template: &Inverse, opened: &Opened, flags: &OpenFlags) -> Result<()> {
    let answer = |(number, line): &(u64, String)| {
        let place = || format!("{}, line {number}", path.display());
        let query =
            BatchLine::parse(line).map_err(|problem| Failure::refused(problem).at(place()))?;
        opened.prepare();
        let answer = opened.objects.inverse(&query.add_to(template.clone()));
        answer
            .map(|answer| format(&answer, flags.stats))
            .map_err(|error| Failure::from(error).at(place()))
    };
    let one_at_a_time = flags.cold || rayon::current_num_threads() == 1;
    // A program at the other end of a pipe may wait for each answer before it asks again.
    let chunk_lines = if one_at_a_time && !path.is_file() { 1 } else { CHUNK_LINES };
    let (mut lines, mut out) =
        (read_lines(path)?.peekable(), io::BufWriter::with_capacity(1 << 16, io::stdout()));
    while lines.peek().is_some() {
        let (mut chunk, mut bytes) = (Vec::new(), 0);
        while chunk.len() < chunk_lines
            && bytes < CHUNK_BYTES
            && let Some(line) = lines.next()
        {
            bytes += line.as_ref().map_or(0, |line| line.1.len());
            chunk.push(line?);
        }
        let mut print = |line: Result<String>| Ok::<_, Failure>(out.write_all(line?.as_bytes())?);
        match one_at_a_time {
            true => chunk.iter().map(answer).try_for_each(&mut print)?,
            false => chunk
                .par_iter()
                .map(answer)
                .collect::<Vec<_>>()
                .into_iter()
                .try_for_each(&mut print)?,
        }
        out.flush()?;
    }
    Ok(())
}

fn format(answer: &Answer, with_stats: bool) -> String {
    let json =
        |id: &Id| id.as_text().map_or_else(|| id.to_string(), |text| printable_json(&text.into()));
    let ids = answer.ids().map(json).collect::<Vec<_>>().join(",");
    match with_stats {
        true => format!("{{\"ids\":[{ids}],\"stats\":{}}}\n", stats_json(answer.stats())),
        false => format!("{{\"ids\":[{ids}]}}\n"),
    }
}
