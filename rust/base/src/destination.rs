//! Where a call writes its certificate.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use super::error::Error;

#[derive(Debug)]
pub struct Destination {
    path: PathBuf,
    /// The first error in writing it or a scratch file. It stops the call, which still returns its result.
    failure: OnceLock<Error>,
}

impl Destination {
    pub fn new(path: PathBuf) -> Self {
        Self { path, failure: OnceLock::new() }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Opens a nameless file in the certificate's folder. It vanishes however the process ends.
    pub fn scratch_file(&self) -> io::Result<File> {
        let folder = self.path.parent().filter(|folder| !folder.as_os_str().is_empty());
        tempfile::tempfile_in(folder.unwrap_or(Path::new(".")))
    }

    /// Records an error in writing, so that the next poll stops the call.
    pub fn fail(&self, error: io::Error) {
        self.failure.get_or_init(|| error.into());
    }

    pub fn failure(&self) -> Option<&Error> {
        self.failure.get()
    }
}
