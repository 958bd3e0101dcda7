//! Output files that are written whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

/// A destination that was found writable, so that a long computation does not end in vain.
#[derive(Debug)]
pub struct OutputFile {
    path: PathBuf,
    /// Devices and pipes cannot be replaced; they are written in place.
    special: bool,
}

impl OutputFile {
    /// Checks that `path` can be written, without changing it. Symbolic links are followed.
    pub fn new(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let output = match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if !found.is_file() => return Ok(Self { path: path.into(), special: true }),
            Ok(_) => {
                File::options().append(true).open(path)?;
                Self { path: fs::canonicalize(path)?, special: false }
            }
            Err(_) => Self { path: path.into(), special: false },
        };
        output.draft()?;
        Ok(output)
    }

    /// Writes a draft beside the destination and, if `contents` succeeds, moves it into place.
    pub fn write(&self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let fill = |file: &File| {
            let mut writer = BufWriter::with_capacity(1 << 16, file);
            contents(&mut writer)?;
            writer.flush()
        };
        if self.special {
            return fill(&File::options().write(true).open(&self.path)?);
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
        let folder = self.path.parent().filter(|parent| !parent.as_os_str().is_empty());
        // Creating the file here gives it the usual permissions rather than private ones.
        tempfile::Builder::new()
            .prefix(".qsdp-")
            .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))
    }
}
