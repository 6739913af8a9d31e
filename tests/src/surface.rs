//! The records of what programs may rely on, in `surface/`.

use std::collections::BTreeSet;
use std::path::Path;

/// Fails unless the file `name` in `surface/` has exactly these lines. If `INVERQ_BLESS` is set, new
/// lines are added to the file instead, but a line that is gone still fails.
pub fn assert_recorded(name: &str, lines: impl IntoIterator<Item = String>) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../surface").join(name);
    let recorded: BTreeSet<String> =
        std::fs::read_to_string(&path).unwrap().lines().map(Into::into).collect();
    let lines: BTreeSet<String> = lines.into_iter().collect();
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
