//! Reading and writing snapshots: gzip of JSON, versioned, and never half written.

use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read};
use std::path::{Path, PathBuf};

use flate2::Compression;
use flate2::bufread::MultiGzDecoder;
use flate2::write::GzEncoder;
use rustc_hash::FxHashMap;
use serde::Deserialize;

use super::{NodeId, Retention, Sites, Snapshot};

pub(super) const FORMAT: &str = "heapabs";
pub(super) const VERSION: u32 = 1;

/// Far above any real snapshot; it stops a small file that unpacks without end.
const MAX_JSON_BYTES: u64 = 1 << 30;

/// Why a snapshot could not be read.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SnapshotError {
    /// The file could not be opened.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// It is JSON of another kind.
    #[error("this is JSON, but not a heapabs snapshot; give a snapshot (*.json.gz) or a heap dump")]
    NotASnapshot,
    /// A later release wrote it.
    #[error("the snapshot has format version {0}, and this heapabs reads up to version {VERSION}; upgrade heapabs")]
    Newer(u64),
    /// It is cut short, corrupt or inconsistent.
    #[error("the snapshot is damaged ({0}); copy it again from its source, or take a new one")]
    Damaged(String),
}

fn damaged(cause: impl ToString) -> SnapshotError {
    SnapshotError::Damaged(cause.to_string())
}

impl Snapshot {
    /// Reads a snapshot file, compressed or not.
    pub fn load(path: impl AsRef<Path>) -> Result<Snapshot, SnapshotError> {
        Snapshot::read(File::open(path)?)
    }

    /// Reads a snapshot, compressed or not, and checks that it is consistent.
    pub fn read(source: impl Read) -> Result<Snapshot, SnapshotError> {
        #[derive(Deserialize)]
        struct Header {
            format: Option<serde_json::Value>,
            version: Option<serde_json::Value>,
        }

        let bytes = unpacked(BufReader::new(source))?;
        let json = crate::text::decode(&bytes).map_err(damaged)?;
        let header: Header = serde_json::from_str(&json)
            .map_err(|error| if error.is_data() { SnapshotError::NotASnapshot } else { damaged(error) })?;
        if header.format.is_none_or(|format| format != FORMAT) {
            return Err(SnapshotError::NotASnapshot);
        }
        match header.version.and_then(|version| version.as_u64()) {
            Some(1) => serde_json::from_str::<Snapshot>(&json).map_err(damaged)?.validated(),
            Some(version @ 2..) => Err(SnapshotError::Newer(version)),
            _ => Err(damaged("it has no valid version")),
        }
    }

    /// Writes the snapshot, compressed. The file appears whole or not at all.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write_atomically(path.as_ref(), |file| {
            let mut json = BufWriter::new(GzEncoder::new(file, Compression::default()));
            serde_json::to_writer(&mut json, self)?;
            json.into_inner()?.finish().map(drop)
        })
    }

    /// The JSON Schema of the current format.
    pub fn json_schema() -> String {
        format!("{:#}\n", schemars::schema_for!(Snapshot).as_value())
    }

    /// Establishes what the algorithms rely on, so that none of them can panic on an edited file.
    fn validated(mut self) -> Result<Snapshot, SnapshotError> {
        let mut dense = FxHashMap::default();
        for (index, node) in self.nodes.iter_mut().enumerate() {
            if dense.insert(node.id, NodeId::from_index(index)).is_some() {
                return Err(damaged(format_args!("two nodes have the id {}", node.id)));
            }
            if node.types.is_empty() {
                return Err(damaged(format_args!("node {} has no type", node.id)));
            }
            node.id = NodeId::from_index(index);
        }
        let ends = self.edges.iter_mut().flat_map(|edge| [&mut edge.from, &mut edge.to]);
        let held = self.retention.iter_mut().flat_map(Retention::node_ids);
        let held = held.chain(self.sites.iter_mut().flat_map(Sites::node_ids));
        for id in ends.chain(self.roots.iter_mut().map(|root| &mut root.node)).chain(held) {
            *id = *dense.get(id).ok_or_else(|| damaged(format_args!("it refers to node {id}, which it lacks")))?;
        }
        for edge in self.edges.iter().filter(|edge| edge.nullable) {
            let nulls = &mut self.nodes[edge.from.index()].nulls;
            if !nulls.contains(&edge.label) {
                nulls.push(edge.label.clone());
                nulls.sort();
            }
        }
        if self.nodes.iter().map(|node| u128::from(node.bytes.peak())).sum::<u128>() > 1 << 56 {
            return Err(damaged("its sizes are beyond any heap"));
        }
        if let Some(flaw) =
            self.retention.as_ref().and_then(Retention::flaw).or(self.sites.as_ref().and_then(Sites::flaw))
        {
            return Err(damaged(flaw));
        }
        self.sort_edges();
        Ok(self)
    }

    pub(crate) fn sort_edges(&mut self) {
        self.roots.sort();
        self.edges.sort_by(|a, b| (a.from, &a.label, a.to).cmp(&(b.from, &b.label, b.to)));
    }
}

fn unpacked(mut source: impl BufRead) -> Result<Vec<u8>, SnapshotError> {
    let mut bytes = Vec::new();
    if source.fill_buf()?.starts_with(&[0x1f, 0x8b]) {
        MultiGzDecoder::new(source).take(MAX_JSON_BYTES).read_to_end(&mut bytes).map_err(damaged)?;
    } else {
        source.take(MAX_JSON_BYTES).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 == MAX_JSON_BYTES { Err(damaged("it unpacks to more than 1 GiB")) } else { Ok(bytes) }
}

/// Fills a hidden file beside `path`, syncs it and renames it, so that `path` is never left half written. A symbolic link
/// stays, and the file that it names is written.
pub fn write_atomically(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    match path.metadata() {
        // A rename would replace a device or a pipe, such as /dev/stdout, with a plain file.
        Ok(existing) if !existing.is_file() => fill(&mut File::create(path)?),
        // A loop of links, or a link that the system refuses to follow.
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
        _ => replace_atomically(&behind_links(path), fill),
    }
}

/// Unlike `canonicalize`, this also finds a file that does not exist yet.
fn behind_links(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 64;
    let target = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), target).take(MAX_LINKS).last().expect("it starts with `path`")
}

/// As [`write_atomically`], but whatever is at `path` is replaced, a symbolic link too.
#[doc(hidden)]
pub fn replace_atomically(path: &Path, fill: impl FnOnce(&mut File) -> io::Result<()>) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let mut partial = tempfile::Builder::new()
        .prefix(".heapabs-")
        .suffix(".partial")
        .make_in(folder, |path| File::create_new(path))?;
    fill(partial.as_file_mut())?;
    partial.as_file().sync_all()?;
    partial.persist(path).map(drop).map_err(|failure| failure.error)
}
