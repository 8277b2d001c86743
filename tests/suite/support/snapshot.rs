//! Compares text with a file in the repository, or updates that file.

use super::repository;

/// Whether the tests should write what they find, instead of comparing it.
pub fn overwrites_snapshots() -> bool {
    std::env::var("SNAPSHOTS").is_ok_and(|value| value == "overwrite")
}

/// Checks that the file `path` of the repository has exactly the text `actual`.
#[track_caller]
pub fn assert_snapshot(path: &str, actual: &str) {
    let file = repository().join(path);
    let stored = std::fs::read_to_string(&file).unwrap_or_default();
    if stored == actual {
        return;
    }
    if overwrites_snapshots() {
        return std::fs::write(file, actual).unwrap();
    }

    let same = stored.lines().zip(actual.lines()).take_while(|(old, new)| old == new).count();
    let [old, new] =
        [&stored, actual].map(|text| Vec::from_iter(text.lines().skip(same).take(8)).join("\n"));
    panic!(
        "{path} differs from line {} on.\n--- stored\n{old}\n--- actual\n{new}\n\
         If that is intended, run `SNAPSHOTS=overwrite cargo test`.",
        same + 1
    );
}
