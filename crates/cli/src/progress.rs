//! Progress bars for long work. They show on a terminal only.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use inverq_formats::Source;

/// Ten frames a second are enough for a spinner to look alive.
const TICK: Duration = Duration::from_millis(100);

fn start(template: &str, message: &'static str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = ProgressBar::no_length()
        .with_style(style)
        .with_message(message)
        .with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(TICK);
    }
    bar
}

/// Starts a bar, and returns the callback that takes the number of bytes read so far. The bar
/// disappears when the callback is dropped.
pub fn reading(source: &Source) -> impl Fn(u64) -> inverq::Result<()> + use<> {
    let bar = match source.progress().1 {
        Some(total) => {
            let bar = start("{msg} {wide_bar} {bytes} of {total_bytes}, {eta} left", "reading");
            bar.set_length(total);
            bar
        }
        None => start("{spinner} {msg} {bytes}", "reading"),
    };
    move |bytes| {
        bar.set_position(bytes);
        Ok(())
    }
}

/// Starts a bar for work on a number of probes, if that number is known.
pub fn probes(total: Option<u64>) -> ProgressBar {
    let Some(total) = total else { return start("{spinner} {msg} {human_pos} probes", "joining") };
    let bar = start("{msg} {wide_bar} {human_pos} of {human_len} probes, {eta} left", "joining");
    bar.set_length(total);
    bar
}

pub fn busy(message: &'static str) -> ProgressBar {
    start("{spinner} {msg} {elapsed}", message)
}
