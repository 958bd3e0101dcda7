//! Output files that are written whole or not at all.

use flate2::write::GzEncoder;
use std::fs::{self, File, Metadata};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A destination that was found writable, so that a long computation does not end in vain.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// Devices, pipes and open descriptors cannot be replaced; they are appended to.
    special: bool,
}

/// The end of a chain of symbolic links, which need not exist. `None` if it is an open descriptor.
fn follow_links(path: &Path) -> io::Result<Option<PathBuf>> {
    const MAX_LINKS: usize = 40;
    let mut path = Path::new(".").join(path);
    for _ in 0..MAX_LINKS {
        let folder = fs::canonicalize(path.parent().unwrap_or(&path))?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => {
                return Ok(Some(path.file_name().map_or(path.clone(), |name| folder.join(name))));
            }
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

impl OutputFile {
    /// Checks that `path` can be written, without changing it. Symbolic links are followed.
    ///
    /// # Errors
    /// If `path` is a folder, or if it or its folder cannot be written.
    pub fn new(path: impl AsRef<Path>) -> io::Result<Self> {
        let (path, found) = (path.as_ref(), fs::metadata(&path).ok());
        let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
        if names_folder || found.as_ref().is_some_and(Metadata::is_dir) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        let Some(target) =
            follow_links(path)?.filter(|_| found.as_ref().is_none_or(Metadata::is_file))
        else {
            return fs::metadata(path).map(|_| Self { path: path.into(), special: true });
        };
        if found.is_some() {
            File::options().append(true).open(path)?;
        }
        let output = Self { path: target, special: false };
        output.draft()?;
        Ok(output)
    }

    /// The regular file that a write replaces or creates, by the one name that all paths to it share.
    pub fn target(&self) -> Option<&Path> {
        (!self.special).then_some(&self.path)
    }

    /// Writes a draft beside the destination and, if `contents` succeeds, moves it into place.
    ///
    /// # Errors
    /// Any error of `contents` or of the file system. A regular file at the destination is then as it was.
    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut writer = BufWriter::with_capacity(1 << 16, file);
            contents(&mut writer)?;
            writer.flush()
        };
        if self.special {
            return fill(&File::options().append(true).open(&self.path)?);
        }
        let draft = self.draft()?;
        fill(draft.as_file())?;
        if let Ok(existing) = fs::metadata(&self.path) {
            draft.as_file().set_permissions(existing.permissions())?;
        }
        draft.as_file().sync_all()?;
        draft.persist(&self.path).map(drop).map_err(|failure| failure.error)
    }

    fn draft(&self) -> io::Result<NamedTempFile> {
        // Creating the file here gives it the usual permissions rather than private ones.
        tempfile::Builder::new()
            .prefix(".qsdp-")
            .make_in(self.path.parent().unwrap_or(Path::new(".")), |path| File::create_new(path))
    }
}

/// The extension of a name in lower case, and whether `.gz` follows it.
pub(crate) fn extension(name: &Path) -> (String, bool) {
    let last =
        |name: &Path| name.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    if last(name) == "gz" { (last(&name.with_extension("")), true) } else { (last(name), false) }
}

pub(crate) fn compressed(
    out: &mut dyn Write,
    is_gzipped: bool,
    contents: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    if !is_gzipped {
        return contents(out);
    }
    let mut encoder = BufWriter::new(GzEncoder::new(out, Default::default()));
    contents(&mut encoder)?;
    encoder.into_inner()?.try_finish()
}
