//! Inputs: files, pipes and standard input behind one type, and their safe removal.

use std::fs::{File, Metadata};
use std::io::{self, BufRead, IsTerminal, Read, Seek, SeekFrom, Write};
use std::path::Path;

use same_file::Handle;

use crate::blocking::Blocking;
use crate::place::Place;
use crate::report::{Failure, printable};

/// The file name that stands for standard input or output.
pub const STANDARD: &str = "-";

/// Why a file that `-r` listed is not read.
pub const REPLACED: &str = "is no longer the regular file that was listed; skipped";

/// Large enough that system calls cost little at level 1, and small enough to stay in the cache.
pub const READ_SIZE: usize = 256 << 10;

/// An open input.
pub struct Input {
    /// What messages call it.
    pub name: String,
    /// `None` for standard input.
    pub path: Option<Place>,
    /// As it was when opened.
    pub metadata: Metadata,
    handle: Handle,
}

impl Input {
    /// Opens `path`, following symbolic links.
    pub fn open(path: &Path) -> Result<Input, Failure> {
        Input::at(&Place::named(path))
    }

    /// Opens `place`, following only the links that the user named.
    pub fn at(place: &Place) -> Result<Input, Failure> {
        let path = (place.as_os_str() != STANDARD).then_some(place);
        let name = path.map_or("(stdin)".into(), |path| printable(path));
        let open = || {
            let handle = path.map_or_else(Handle::stdin, |path| Handle::from_file(path.open()?))?;
            Ok((handle.as_file().metadata()?, handle))
        };
        let (metadata, handle) = open().map_err(|error| Failure::io(&name, error))?;
        if place.was_found() && !metadata.is_file() {
            return Err(Failure::warning(&name, REPLACED));
        }
        if metadata.is_dir() {
            return Err(Failure::error(&name, "is a directory"));
        }
        Ok(Input { name, path: path.cloned(), metadata, handle })
    }

    /// The file itself, which can be read through a shared reference.
    pub fn file(&self) -> Blocking<&File> {
        Blocking(self.handle.as_file())
    }

    /// The length, if this is a regular file.
    pub fn size(&self) -> Option<u64> {
        self.metadata.is_file().then_some(self.metadata.len())
    }

    pub fn can_seek(&self) -> bool {
        self.metadata.is_file() || is_disk(&self.metadata)
    }

    /// The file if it can seek, or else a nameless temporary copy of all that it gives.
    pub fn seekable(&self) -> io::Result<File> {
        if self.can_seek() {
            return self.handle.as_file().try_clone();
        }
        let spool = || {
            let mut copy = tempfile::tempfile()?;
            io::copy(&mut self.file(), &mut copy)?;
            copy.rewind().map(|()| copy)
        };
        spool().map_err(|error| io::Error::other(format!("cannot copy it to a temporary file: {error}")))
    }

    pub fn is_same_file(&self, other: &Input) -> bool {
        self.handle == other.handle
    }

    pub fn is_terminal(&self) -> bool {
        self.handle.as_file().is_terminal()
    }

    /// Refuses to wait for somebody to type compressed data, unless forced.
    pub fn refuse_terminal(&self, force: bool) -> Result<(), Failure> {
        if self.is_terminal() && !force {
            return Err(Failure::error(
                &self.name,
                "will not read compressed data from a terminal; name a file",
            ));
        }
        Ok(())
    }

    /// Whether writing to `other` would change what this reads. A terminal or a socket can be both ends.
    pub fn is_stored_in(&self, other: &Handle) -> bool {
        self.handle == *other && self.can_seek()
    }

    /// Blames this input for `error`, unless it comes from the output.
    pub fn failure(&self, error: impl Into<io::Error>) -> Failure {
        Failure::io(&self.name, error.into())
    }

    /// Removes the input's name, if it still leads to the same regular file with the same content.
    pub fn remove(&self) -> Result<(), Failure> {
        let Some(path) = &self.path else { return Ok(()) };
        if !self.metadata.is_file() {
            return Err(Failure::warning(&self.name, "not removed: it is not a regular file"));
        }
        let stamp = |metadata: &Metadata| (metadata.len(), metadata.modified().ok());
        let unchanged = path.metadata().is_ok_and(|now| stamp(&now) == stamp(&self.metadata))
            && path.open().and_then(Handle::from_file).is_ok_and(|now| now == self.handle);
        if !unchanged {
            return Err(Failure::error(&self.name, "not removed: it changed while it was being read"));
        }
        path.remove().map_err(|error| Failure::io(&format!("{}: not removed", self.name), error))
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.file().read(buffer)
    }
}

impl Seek for Input {
    fn seek(&mut self, position: SeekFrom) -> io::Result<u64> {
        self.file().seek(position)
    }
}

/// Writes each buffer of `source` as it comes, and returns the total. `io::copy` would cut them into 8 KiB.
pub fn pump(mut source: impl BufRead, sink: &mut dyn Write) -> io::Result<u64> {
    let mut total = 0;
    loop {
        let len = match source.fill_buf() {
            Ok([]) => return Ok(total),
            Ok(bytes) => sink.write_all(bytes).map(|()| bytes.len())?,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Err(error) => return Err(error),
        };
        source.consume(len);
        total += len as u64;
    }
}

/// Whether this is a block device, which holds data as a file does.
#[cfg_attr(not(unix), expect(unused_variables))]
pub fn is_disk(metadata: &Metadata) -> bool {
    #[cfg(unix)]
    return std::os::unix::fs::FileTypeExt::is_block_device(&metadata.file_type());
    #[cfg(not(unix))]
    return false;
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;

    #[test]
    fn an_input_that_grew_or_was_replaced_is_not_removed() {
        let directory = tempfile::tempdir().unwrap();
        let (path, other) = (directory.path().join("log"), directory.path().join("other"));
        fs::write(&path, "one").unwrap();
        let input = Input::open(&path).unwrap();
        fs::write(&path, "one, two").unwrap();
        assert!(input.remove().is_err() && path.exists());

        let input = Input::open(&path).unwrap();
        fs::write(&other, "one, six").unwrap();
        File::options()
            .write(true)
            .open(&other)
            .unwrap()
            .set_modified(input.metadata.modified().unwrap())
            .unwrap();
        fs::rename(&other, &path).unwrap();
        assert!(input.remove().is_err() && path.exists());

        Input::open(&path).unwrap().remove().unwrap();
        assert!(!path.exists());
    }
}
