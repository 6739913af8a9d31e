//! SciPy's cKDTree, in a Python process that times itself: see `ckdtree.py`.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::Duration;

use inverq_experiments::Points;
use serde_json::json;

use crate::common::Result;
use crate::pass::{Implementation, Pass};
use crate::work::{QueryKind, Workload};

pub struct SciPy {
    process: Child,
    replies: BufReader<ChildStdout>,
}

impl SciPy {
    pub fn new(points: &Points, folder: &Path) -> Result<SciPy> {
        let file = folder.join("points");
        std::fs::write(
            &file,
            points.coordinates.iter().flat_map(|x| x.to_ne_bytes()).collect::<Vec<_>>(),
        )?;
        let mut process = Command::new("python3")
            .args(["-c", include_str!("ckdtree.py"), &points.dimensions.to_string()])
            .arg(file)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()?;
        let mut replies = BufReader::new(process.stdout.take().ok_or("Python has no output")?);
        // Wait until Python has built its tree, which must not happen beside anything that is timed.
        replies.read_line(&mut String::new())?;
        Ok(SciPy { process, replies })
    }
}

impl Implementation for SciPy {
    fn supports(&self, kind: QueryKind) -> bool {
        !kind.is_inverse_skyline()
    }

    fn pass(&mut self, work: &Workload, count: usize, budget: Duration) -> Result<Pass> {
        let requests = self.process.stdin.as_mut().ok_or("Python has no input")?;
        let budget = (budget < Duration::MAX).then_some(budget.as_secs_f64());
        writeln!(requests, "{}", json!({ "work": work, "count": count, "budget": budget }))?;
        let mut reply = String::new();
        self.replies.read_line(&mut reply)?;
        Ok(serde_json::from_str(&reply)?)
    }
}

impl Drop for SciPy {
    fn drop(&mut self) {
        // Waiting closes its input, which ends it.
        _ = self.process.wait();
    }
}
