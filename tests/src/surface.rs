//! The records of what programs may rely on, in `surface/`.

use std::collections::BTreeSet;
use std::path::Path;

/// Fails unless the file `name` in `surface/` has exactly these lines. If `INVERQ_BLESS` is set, new
/// lines are added to the file instead, but a line that is gone still fails.
pub fn assert_recorded(name: &str, lines: impl IntoIterator<Item = String>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../surface").join(name);
    let recorded: BTreeSet<String> =
        std::fs::read_to_string(&path).unwrap().lines().map(Into::into).collect();
    let mut lines: BTreeSet<String> = lines.into_iter().collect();
    // A flag that is no longer required still takes every command line that it took.
    let is_now_optional =
        |line: &&String| line.strip_suffix(", required").is_some_and(|flag| lines.contains(flag));
    let once_required: Vec<String> = recorded.iter().filter(is_now_optional).cloned().collect();
    lines.extend(once_required);
    let lost: Vec<_> = recorded.difference(&lines).collect();
    assert!(lost.is_empty(), "programs may rely on these, which are gone or changed: {lost:#?}");
    if std::env::var_os("INVERQ_BLESS").is_some() {
        std::fs::write(path, lines.into_iter().map(|line| line + "\n").collect::<String>())
            .unwrap();
    } else {
        let new: Vec<_> = lines.difference(&recorded).collect();
        assert!(
            new.is_empty(),
            "these are not in surface/{name}; INVERQ_BLESS=1 adds them for good: {new:#?}"
        );
    }
}
