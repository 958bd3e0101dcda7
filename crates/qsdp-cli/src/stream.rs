//! Standard output and standard error as destinations.

use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::Path;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stream {
    Output,
    Error,
}

impl Stream {
    /// The stream that is open on the file at `path`, as with `/dev/stdout`. Opening that file again
    /// would write over what the stream has put there.
    #[cfg(unix)]
    pub fn open_on(path: &Path) -> Option<Self> {
        use std::os::fd::{AsFd, BorrowedFd};
        use std::os::unix::fs::MetadataExt;

        let identity = |file: std::fs::Metadata| (file.dev(), file.ino());
        let of_stream = |stream: BorrowedFd<'_>| {
            std::fs::File::from(stream.try_clone_to_owned().ok()?).metadata().ok().map(identity)
        };
        let wanted = Some(identity(path.metadata().ok()?));
        let streams = [
            (Self::Output, of_stream(io::stdout().as_fd())),
            (Self::Error, of_stream(io::stderr().as_fd())),
        ];
        streams.into_iter().find(|(_, found)| *found == wanted).map(|(stream, _)| stream)
    }

    #[cfg(not(unix))]
    pub fn open_on(_: &Path) -> Option<Self> {
        None
    }

    /// A reader that has gone away, such as `head`, is no error.
    pub fn write(self, contents: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        let mut out: BufWriter<Box<dyn Write>> = BufWriter::new(match self {
            Self::Output => Box::new(io::stdout().lock()),
            Self::Error => Box::new(io::stderr().lock()),
        });
        match contents(&mut out).and_then(|()| out.flush()) {
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome,
        }
    }
}
