//! Leaves holes in a file where the data is zeros, so that a sparse file comes back sparse.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::iter;

use crate::blocking::Blocking;
use crate::signals;

/// The least that most file systems allocate.
const BLOCK: usize = 4 << 10;

/// Writes at the end of a regular file. It holds nothing back, so the file is right after every call.
pub struct Holes {
    offset: u64,
}

impl Holes {
    /// `None` unless what is passed over in `file` would read as zeros.
    pub fn new(mut file: &File) -> Option<Holes> {
        let (metadata, offset) = (file.metadata().ok()?, file.stream_position().ok()?);
        (metadata.is_file() && offset == metadata.len() && writes_where_it_seeks(file))
            .then_some(Holes { offset })
    }

    /// Takes the blocks at the front of `bytes` for as long as all are zeros or none is, and says how much that was.
    pub fn write(&mut self, file: &File, bytes: &[u8]) -> io::Result<usize> {
        let (first, rest) = bytes.split_at(bytes.len().min(BLOCK - (self.offset % BLOCK as u64) as usize));
        let is_hole = is_zeros(first);
        let run = iter::once(first).chain(rest.chunks(BLOCK)).take_while(|block| is_zeros(block) == is_hole);
        let mut len = run.map(<[u8]>::len).sum();
        if !(is_hole && skip(file, len)?) {
            len = Blocking(file).write(&bytes[..len])?;
        }
        self.offset += len as u64;
        Ok(len)
    }
}

fn is_zeros(block: &[u8]) -> bool {
    *block == [0; BLOCK][..block.len()]
}

/// Lengthens `file` by a hole, and says whether its file system allowed that.
fn skip(mut file: &File, len: usize) -> io::Result<bool> {
    signals::obey();
    let end = file.stream_position()? + len as u64;
    if file.set_len(end).is_err() {
        return Ok(false);
    }
    file.seek(SeekFrom::Start(end)).map(|_| true)
}

/// A file opened to append does not, and others may be writing to it.
#[cfg(unix)]
fn writes_where_it_seeks(file: &File) -> bool {
    rustix::fs::fcntl_getfl(file).is_ok_and(|flags| !flags.contains(rustix::fs::OFlags::APPEND))
}

#[cfg(not(unix))]
fn writes_where_it_seeks(_: &File) -> bool {
    false
}
