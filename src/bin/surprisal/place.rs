//! Names of files, and the system calls that take them.
//!
//! Whoever owns a tree can swap a link into it while `-r` is at work. So every call here goes down from the
//! directory that the user named one step at a time, and follows no link on the way.

use std::fs::File;
use std::io;
use std::ops::Deref;
use std::path::{Path, PathBuf};

/// A path, and how much of it the user did not give.
#[derive(Clone)]
pub struct Place {
    path: PathBuf,
    /// How many of the last components were found by a walk.
    depth: usize,
}

impl Place {
    /// A path that the user gave, links and all.
    pub fn named(path: impl Into<PathBuf>) -> Place {
        Place::found(path.into(), 0)
    }

    /// A path that a walk found, `depth` steps below its root.
    pub fn found(path: PathBuf, depth: usize) -> Place {
        Place { path, depth }
    }

    /// Another path in the same directory.
    pub fn beside(&self, path: impl Into<PathBuf>) -> Place {
        Place::found(path.into(), self.depth)
    }

    pub fn was_found(&self) -> bool {
        self.depth > 0
    }
}

impl Deref for Place {
    type Target = Path;

    fn deref(&self) -> &Path {
        &self.path
    }
}

#[cfg(unix)]
mod unix {
    use std::os::fd::{AsFd, BorrowedFd};

    use rustix::fs::{self, AtFlags, CWD, FileType, Mode, OFlags};
    use rustix::io::Errno;

    use super::*;

    impl Place {
        /// Whether this is a regular file, and not a link to one.
        pub fn is_plain_file(&self) -> io::Result<bool> {
            let found =
                self.at(|directory, name| Ok(fs::statat(directory, name, AtFlags::SYMLINK_NOFOLLOW)?))?;
            Ok(FileType::from_raw_mode(found.st_mode).is_file())
        }

        /// Opens the file to read. One that was found is not waited for, in case it has become a pipe.
        pub fn open(&self) -> io::Result<File> {
            let wary = if self.was_found() { OFlags::NOFOLLOW | OFlags::NONBLOCK } else { OFlags::empty() };
            self.at(|directory, name| open(directory, name, OFlags::RDONLY | wary, Mode::empty()))
        }

        /// Makes a file where there is none.
        pub fn create(&self, private: bool) -> io::Result<File> {
            let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL;
            self.at(|directory, name| open(directory, name, flags, mode(private)))
        }

        pub fn remove(&self) -> io::Result<()> {
            self.at(|directory, name| Ok(fs::unlinkat(directory, name, AtFlags::empty())?))
        }

        /// Gives the file the name `to`. Unless that may be overwritten, the old name can remain as well.
        pub fn rename(&self, to: &Place, overwrite: bool) -> io::Result<()> {
            self.at(|directory, old| {
                to.at(|target, new| {
                    // Only a link refuses a name that is taken. Where there are no links, look first.
                    if !overwrite {
                        if fs::linkat(directory, old, target, new, AtFlags::empty()).is_ok() {
                            return Ok(());
                        }
                        if fs::statat(target, new, AtFlags::SYMLINK_NOFOLLOW).is_ok() {
                            return Err(Errno::EXIST.into());
                        }
                    }
                    Ok(fs::renameat(directory, old, target, new)?)
                })
            })
        }

        /// Puts the directory on the disk, if we may read it and its file system can do that.
        pub fn sync_directory(&self) -> io::Result<()> {
            use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};

            let flags = OFlags::RDONLY | OFlags::DIRECTORY;
            let opened = self.at(|directory, name| open(directory, directory_of(name), flags, Mode::empty()));
            match opened.and_then(|directory| directory.sync_all()) {
                Err(error) if matches!(error.kind(), PermissionDenied | InvalidInput | Unsupported) => Ok(()),
                result => result,
            }
        }

        /// Makes `call` with a directory and a path from there, in which all but the last step is the user's.
        fn at<T>(&self, call: impl FnOnce(BorrowedFd, &Path) -> io::Result<T>) -> io::Result<T> {
            let (true, Some(name)) = (self.was_found(), self.file_name()) else { return call(CWD, self) };
            let flags = OFlags::RDONLY | OFlags::DIRECTORY;
            let root = self.ancestors().nth(self.depth).ok_or(Errno::NOENT)?;
            let mut directory = open(CWD, root, flags, Mode::empty())?;
            for step in self.iter().skip(root.iter().count()).take(self.depth - 1) {
                directory = open(directory.as_fd(), step.as_ref(), flags | OFlags::NOFOLLOW, Mode::empty())?;
            }
            call(directory.as_fd(), name.as_ref())
        }
    }

    #[cfg(target_os = "linux")]
    impl Place {
        /// Makes a file without a name in this one's directory, if the system can do that and name it later.
        pub fn create_nameless(&self, private: bool) -> Option<File> {
            let flags = OFlags::RDWR | OFlags::TMPFILE;
            let file = self.at(|directory, name| open(directory, directory_of(name), flags, mode(private)));
            file.ok().filter(|file| path_to(file).exists())
        }

        /// Gives this name, which must be free, to a nameless file.
        pub fn link(&self, file: &File) -> io::Result<()> {
            self.at(|directory, name| {
                Ok(fs::linkat(CWD, path_to(file), directory, name, AtFlags::SYMLINK_FOLLOW)?)
            })
        }
    }

    #[cfg(target_os = "linux")]
    fn path_to(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", std::os::fd::AsRawFd::as_raw_fd(file)).into()
    }

    fn open(directory: BorrowedFd, name: &Path, flags: OFlags, mode: Mode) -> io::Result<File> {
        let flags = flags | OFlags::CLOEXEC | OFlags::NOCTTY;
        Ok(rustix::io::retry_on_intr(|| fs::openat(directory, name, flags, mode))?.into())
    }

    fn mode(private: bool) -> Mode {
        Mode::from_raw_mode(if private { 0o600 } else { 0o666 })
    }

    fn directory_of(path: &Path) -> &Path {
        path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
    }
}

/// The same by whole paths, so that only [`Place::is_plain_file`] notices a link.
#[cfg(not(unix))]
impl Place {
    pub fn is_plain_file(&self) -> io::Result<bool> {
        let linked = self.ancestors().take(self.depth).any(Path::is_symlink);
        Ok(self.symlink_metadata()?.is_file() && !linked)
    }

    pub fn open(&self) -> io::Result<File> {
        File::open(&self.path)
    }

    pub fn create(&self, _private: bool) -> io::Result<File> {
        File::create_new(&self.path)
    }

    pub fn remove(&self) -> io::Result<()> {
        std::fs::remove_file(&self.path)
    }

    pub fn rename(&self, to: &Place, overwrite: bool) -> io::Result<()> {
        let old = tempfile::TempPath::try_from_path(&self.path)?;
        Ok(if overwrite { old.persist(&to.path) } else { old.persist_noclobber(&to.path) }?)
    }

    pub fn sync_directory(&self) -> io::Result<()> {
        Ok(())
    }
}

#[cfg(not(target_os = "linux"))]
impl Place {
    pub fn create_nameless(&self, _private: bool) -> Option<File> {
        None
    }

    pub fn link(&self, _file: &File) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

#[cfg(all(test, unix))]
mod tests {
    use std::fs;
    use std::os::unix::fs::symlink;

    use super::*;

    #[test]
    fn no_call_follows_a_link_that_the_user_did_not_name() {
        let root = tempfile::tempdir().unwrap();
        let path = |name| root.path().join(name);
        fs::create_dir(path("real")).unwrap();
        fs::write(path("real/file"), "secret").unwrap();
        symlink("real", path("linked")).unwrap();
        symlink("file", path("real/link")).unwrap();

        assert!(Place::found(path("real/link"), 1).open().is_err());
        let (file, new) = (Place::found(path("linked/file"), 2), Place::found(path("linked/new"), 2));
        assert!(file.open().is_err() && file.remove().is_err() && file.rename(&new, true).is_err());
        assert!(new.create(false).is_err() && new.create_nameless(false).is_none());
        for named in [Place::named(path("real/link")), Place::found(path("linked/file"), 1)] {
            assert_eq!(io::read_to_string(named.open().unwrap()).unwrap(), "secret");
        }
    }
}
