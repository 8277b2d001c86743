//! Stamps, which tell without reading a file that it has not changed.

use std::path::Path;
use std::time::{Duration, SystemTime};

/// Linux advances the times of files once in each tick of its clock, which lasts up to 10 ms.
const FINE_RESOLUTION: Duration = Duration::from_millis(25);

/// FAT keeps times in steps of two seconds.
const COARSE_RESOLUTION: Duration = Duration::from_secs(3);

/// A file's identity, size and times.
pub(super) struct Stamp {
    pub text: String,
    pub modified: SystemTime,
    /// From this time on, any further change gives another stamp.
    settled: SystemTime,
}

impl Stamp {
    /// A program can set the modification time back, but not the time of the last status change.
    #[cfg(unix)]
    pub fn of(path: &Path) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;

        let file = path.metadata().ok()?;
        let changed =
            Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec().try_into().ok()?);
        let is_coarse = changed.subsec_nanos().is_multiple_of(1_000_000);
        let resolution = if is_coarse { COARSE_RESOLUTION } else { FINE_RESOLUTION };
        let text = format!(
            "{:x} {:x} {:x} {:x}.{:x} {:x}.{:x}",
            file.dev(),
            file.ino(),
            file.size(),
            file.mtime(),
            file.mtime_nsec(),
            file.ctime(),
            file.ctime_nsec()
        );
        let settled = SystemTime::UNIX_EPOCH.checked_add(changed.checked_add(resolution)?)?;
        Some(Self { text, modified: file.modified().ok()?, settled })
    }

    /// Other systems have no time that a program cannot set, so nothing is reused there.
    #[cfg(not(unix))]
    pub fn of(_: &Path) -> Option<Self> {
        let _ = (FINE_RESOLUTION, COARSE_RESOLUTION);
        None
    }

    /// The stamp of a file that a run has read since `start`.
    ///
    /// There is none for a file that changed during the run or just before it. Another edit within
    /// the same tick of the clock would leave the stamp as it is.
    pub fn of_input(path: &Path, start: SystemTime) -> Option<String> {
        let stamp = Self::of(path)?;
        (stamp.settled < start).then_some(stamp.text)
    }
}
