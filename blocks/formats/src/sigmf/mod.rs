//! SigMF metadata that marks frames in a recording, for viewers such as inspectrum and IQEngine.
//!
//! SigMF recordings themselves are read and written through [`iq`](crate::iq).
//!
//! ```
//! use airloom_formats::iq::{ReadOptions, Reader};
//! use airloom_formats::sigmf::{Annotation, AnnotationWriter};
//!
//! # let folder = tempfile::tempdir()?;
//! # let (recording, marks) = (folder.path().join("a.cs16"), folder.path().join("a.sigmf-meta"));
//! # std::fs::write(&recording, [0; 4000])?;
//! let reader = Reader::open(&recording, &ReadOptions::default())?;
//! let mut writer = AnnotationWriter::create(&marks, reader.info(), 20e6, Some(5180e6))?;
//! let mut frame = Annotation::new(100, 560, "ack");
//! frame.edges_from_center_hz = Some((-10e6, 10e6));
//! writer.write(&frame)?;
//! writer.finish()?;
//! assert!(std::fs::read_to_string(&marks)?.contains(r#""core:dataset": "a.cs16""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod annotate;
pub(crate) mod archive;
mod describe;
mod json;
mod metadata;
mod schema;
pub(crate) mod time;

use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use annotate::{Annotation, AnnotationWriter};
pub(crate) use describe::new_metadata;
pub(crate) use metadata::Metadata;

pub(crate) const META_EXTENSION: &str = "sigmf-meta";
pub(crate) const DATA_EXTENSION: &str = "sigmf-data";
pub(crate) const ARCHIVE_EXTENSION: &str = "sigmf";

/// What it takes to describe an open recording in SigMF's terms.
#[derive(Debug, Clone)]
pub(crate) struct Origin {
    /// The container's bytes before the samples, or before the first capture's own header.
    pub header_bytes: u64,
    /// All bytes after the samples.
    pub trailing_bytes: u64,
    /// Whether the samples are in a regular file, where a viewer can find them later.
    pub is_file: bool,
    pub metadata: Option<Arc<Metadata>>,
}

/// The `.sigmf-data` file that shares its base name with the metadata, if there is one.
pub(crate) fn data_beside(meta_path: &Path) -> Option<PathBuf> {
    crate::iq::name::with_existing_extension(&meta_path.with_extension(""), DATA_EXTENSION)
}
