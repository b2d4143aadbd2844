//! A file that gets its name only when it is whole.
//!
//! On Linux it has no name at all until then, so nothing is left however the process ends. Where the system or
//! the file system cannot do that, it has a temporary name, which errors and signals remove.

use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Seek};

use crate::place::Place;
use crate::signals::{self, Temporary};

/// What it takes to name a new file. Dropping it removes the file.
pub struct Draft {
    destination: Place,
    private: bool,
    /// `None` if the file has no name.
    temporary: Option<Temporary>,
}

impl Draft {
    /// Starts the file that is to be `destination`. Unless it is `private`, it follows the umask.
    pub fn create(destination: Place, private: bool) -> io::Result<(Draft, File)> {
        signals::prepare()?;
        match destination.create_nameless(private) {
            Some(file) => Ok((Draft { destination, private, temporary: None }, file)),
            None => Draft::create_named(destination, private),
        }
    }

    fn create_named(destination: Place, private: bool) -> io::Result<(Draft, File)> {
        let (temporary, file) = Temporary::create(spare_name(&destination), |place| place.create(private))?;
        signals::watch()?;
        Ok((Draft { destination, private, temporary: Some(temporary) }, file))
    }

    /// Lets `finish` have its last word on `file`, and names it. Returns the file that has the name.
    pub fn publish(
        self,
        mut file: File,
        overwrite: bool,
        finish: impl Fn(&File) -> io::Result<()>,
    ) -> io::Result<File> {
        finish(&file)?;
        let temporary = match self.temporary {
            Some(temporary) => temporary,
            None => match self.destination.link(&file) {
                Ok(()) => return Ok(file),
                // A sandbox may forbid links, and that must not cost the work that is done.
                Err(error) if error.kind() != ErrorKind::AlreadyExists => {
                    let (draft, mut copy) = Draft::create_named(self.destination, self.private)?;
                    file.rewind()?;
                    io::copy(&mut file, &mut copy)?;
                    return draft.publish(copy, overwrite, finish);
                }
                Err(error) if !overwrite => return Err(error),
                // Only a rename replaces a file in one step.
                Err(_) => Temporary::create(spare_name(&self.destination), |place| place.link(&file))?.0,
            },
        };
        temporary.place().rename(&self.destination, overwrite).map(|()| file)
    }
}

/// A name in the directory of `destination` that nobody has or can guess.
fn spare_name(destination: &Place) -> Place {
    let random = RandomState::new().hash_one(()) >> 16;
    destination.beside(destination.with_file_name(format!(".surprisal-{random:012x}")))
}

/// The temporary name, which the tests of the whole tool do not reach on Linux.
#[cfg(all(test, unix))]
mod tests {
    use std::io::{Read, Write};
    use std::os::unix::process::ExitStatusExt;
    use std::path::Path;
    use std::process::{Command, Stdio};
    use std::{env, fs};

    use signal_hook::consts::*;

    use super::*;
    use crate::blocking::Blocking;

    fn count(directory: impl AsRef<Path>) -> usize {
        fs::read_dir(directory).unwrap().count()
    }

    #[test]
    fn a_temporary_name_is_gone_whether_the_file_is_dropped_refused_or_published() {
        let directory = tempfile::tempdir().unwrap();
        let path = directory.path().join("out");
        let start = || Draft::create_named(Place::named(&path), false).unwrap();
        let publish = |content: &str, overwrite| {
            let (draft, mut file) = start();
            file.write_all(content.as_bytes()).unwrap();
            let result = draft.publish(file, overwrite, |_| Ok(()));
            (result.err().map(|error| error.kind()), fs::read_to_string(&path).unwrap(), count(&directory))
        };
        drop(start());
        assert_eq!(count(&directory), 0);
        assert_eq!(publish("one", false), (None, "one".into(), 1));
        assert_eq!(publish("two", false), (Some(ErrorKind::AlreadyExists), "one".into(), 1));
        assert_eq!(publish("six", true), (None, "six".into(), 1));
    }

    /// Runs itself again as the process that is to die, with `DYING` saying how.
    #[test]
    fn a_signal_or_an_abort_removes_a_temporary_name_even_with_no_thread_to_watch() {
        if let Ok(how) = env::var("DYING") {
            let out = Place::named("out");
            let _temporary = match &*how {
                "unwatched" => Some(Temporary::create(out, |place| place.create(false)).unwrap().0),
                _ => Draft::create_named(out, false).unwrap().0.temporary,
            };
            io::stderr().write_all(b"!").unwrap();
            if how != "abort" {
                Blocking(io::stdin()).read_exact(&mut [0]).unwrap();
            }
            std::process::abort();
        }

        let mut cases = vec![("abort", SIGABRT), ("unwatched", SIGTERM)];
        let sent =
            [SIGTERM, SIGUSR1, SIGUSR2, SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGABRT, SIGTRAP, SIGSYS];
        cases.extend(sent.map(|signal| ("watched", signal)));
        #[cfg(target_os = "linux")]
        cases.extend(
            [SIGIO, libc::SIGPWR, libc::SIGRTMIN(), libc::SIGRTMAX()].map(|signal| ("watched", signal)),
        );
        #[cfg(target_os = "linux")]
        cases.push(("aimed at a watcher", SIGABRT));
        for (how, signal) in cases {
            let directory = tempfile::tempdir().unwrap();
            let mut command = Command::new("sh");
            command
                .args(["-c", "ulimit -c 0; exec \"$0\" a_signal_or_an_abort"])
                .arg(env::current_exe().unwrap());
            command.env("DYING", how).current_dir(&directory);
            let mut child =
                command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
            let _open = child.stdin.take();
            child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
            if how != "abort" {
                assert_eq!(count(&directory), 1);
                let target = match how {
                    // Linux prefers the thread whose number it is given.
                    "aimed at a watcher" => format!("$(ls -U /proc/{}/task | tail -1)", child.id()),
                    _ => child.id().to_string(),
                };
                let kill = format!("kill -{signal} {target}");
                assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
            }
            let status = child.wait().unwrap();
            let cause = status.signal().or(status.code().map(|code| code - 128));
            assert_eq!((cause, count(&directory)), (Some(signal), 0), "{how}");
        }
    }
}
