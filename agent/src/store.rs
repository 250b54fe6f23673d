//! The output folder, and which of this process's snapshots stay in it.

use std::path::{Path, PathBuf};

use heapabs_core::Snapshot;

use crate::capture::{Trigger, on_own_thread};
use crate::failure::Failure;

/// This process's snapshots. It never touches another file of the folder.
#[derive(Debug)]
pub(crate) struct Store {
    folder: PathBuf,
    /// JVMs in different containers have the same process id, so names also get a random part.
    stem: String,
    saved: u64,
    max: usize,
    /// Oldest first.
    kept: Vec<Kept>,
}

#[derive(Debug)]
struct Kept {
    path: PathBuf,
    bytes: u64,
    trigger: Trigger,
}

impl Store {
    /// Makes the folder, and shows that it can be written. An error names it and the remedy.
    pub fn open(folder: &Path, max: usize) -> Result<Store, String> {
        let writable = || {
            std::fs::create_dir_all(folder)?;
            tempfile::Builder::new().prefix(".heapabs-").suffix(".partial").tempfile_in(folder)?;
            std::path::absolute(folder)
        };
        let folder = writable().map_err(|error| {
            format!("cannot write to the folder {}: {}; choose another with out=DIR", folder.display(), error.kind())
        })?;
        let stem = format!("heap-{}-{:06x}", std::process::id(), random().u32(..1 << 24));
        Ok(Store { folder, stem, saved: 0, max, kept: Vec::new() })
    }

    /// Writes a snapshot, and only then removes the least telling one if there are too many. That of an
    /// `OutOfMemoryError` does not count, and always stays.
    pub fn save(&mut self, snapshot: &Snapshot, trigger: Trigger) -> Result<PathBuf, Failure> {
        let path = self.folder.join(format!("{}-{:03}-{}.json.gz", self.stem, self.saved + 1, trigger.name()));
        // The program may have removed the folder, as a build's `clean` does.
        let write = || std::fs::create_dir_all(&self.folder).and_then(|()| snapshot.save(&path));
        on_own_thread(|| write().map_err(|error| Failure::Write(self.folder.clone(), error)))?;
        self.saved += 1;
        if matches!(trigger, Trigger::OutOfMemory(_)) {
            return Ok(path);
        }
        self.kept.push(Kept { path: path.clone(), bytes: snapshot.bytes().peak(), trigger });
        if self.kept.len() > self.max {
            // If it is gone already, so much the better.
            let _ = std::fs::remove_file(self.kept.remove(least_telling(&self.kept)).path);
        }
        Ok(path)
    }
}

/// A generator whose seed differs between processes that start alike.
pub(crate) fn random() -> fastrand::Rng {
    use std::hash::BuildHasher;
    fastrand::Rng::with_seed(std::hash::RandomState::new().hash_one(()))
}

/// The position of the snapshot to give up. Among samples, that is the one most like a neighbour in time.
fn least_telling(kept: &[Kept]) -> usize {
    let largest = (0..kept.len()).max_by_key(|&index| kept[index].bytes);
    let worth = |index: usize| {
        let (Kept { bytes, trigger, .. }, is_newest) = (&kept[index], index + 1 == kept.len());
        let rank = match trigger {
            Trigger::At => 5,
            Trigger::Request if is_newest => 4,
            _ if Some(index) == largest => 3,
            Trigger::Request => 2,
            _ if index == 0 || is_newest => 1,
            _ => 0,
        };
        let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|index| kept.get(index));
        let unlikeness = neighbours.map(|other| 1000 * other.bytes.abs_diff(*bytes) / other.bytes.max(*bytes).max(1));
        (rank, if rank == 0 { unlikeness.sum() } else { 0 })
    };
    (0..kept.len()).min_by_key(|&index| worth(index)).unwrap_or(0)
}

#[cfg(test)]
mod tests {
    use super::Kept;
    use crate::capture::Trigger::{self, At, Request, Sampling};

    fn given_up(series: &[(u64, Trigger)]) -> usize {
        let kept: Vec<Kept> = series.iter().map(|&(bytes, trigger)| Kept { path: "".into(), bytes, trigger }).collect();
        super::least_telling(&kept)
    }

    #[test]
    fn the_sample_most_like_its_neighbours_goes_first() {
        assert_eq!(given_up(&[10, 100, 101, 102, 900, 20].map(|bytes| (bytes, Sampling))), 2);
    }

    #[test]
    fn the_largest_and_what_was_asked_for_stay() {
        assert_eq!(given_up(&[(9, Sampling), (1, Sampling)]), 1);
        assert_eq!(given_up(&[(1, Request), (9, Sampling), (5, Sampling)]), 2);
        assert_eq!(given_up(&[(9, Request), (2, Request), (3, Request), (1, Request)]), 1);
        assert_eq!(given_up(&[(5, At), (9, Sampling)]), 1);
    }
}
