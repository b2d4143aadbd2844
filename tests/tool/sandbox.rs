//! A temporary directory in which shell commands find the binary under test as `surprisal`.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub struct Sandbox(TempDir);

/// What a command printed.
pub struct Printed {
    pub stdout: Vec<u8>,
    pub stderr: String,
}

impl Printed {
    pub fn text(&self) -> &str {
        str::from_utf8(&self.stdout).unwrap()
    }
}

/// The content of the file `a`, with which every sandbox starts.
pub fn sample() -> Vec<u8> {
    crate::common::text(3000, 1)
}

impl Sandbox {
    pub fn new() -> Sandbox {
        let sandbox = Sandbox(TempDir::new().unwrap());
        sandbox.write("a", sample());
        sandbox
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Does not follow a link.
    pub fn metadata(&self, name: &str) -> Metadata {
        fs::symlink_metadata(self.path(name)).unwrap()
    }

    /// All the names in the directory, hidden ones too, in order.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().display().to_string()).collect();
        names.sort();
        names
    }

    pub fn command(&self, script: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_surprisal")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("sh");
        command.args(["-ec", script]).current_dir(&self.0).env("PATH", path).stdin(Stdio::null());
        command
    }

    #[track_caller]
    pub fn exits(&self, code: i32, script: &str) -> Printed {
        let output = self.command(script).output().unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(code), "{script}: {stderr}");
        Printed { stdout: output.stdout, stderr }
    }

    /// Runs a script that must succeed without a word on standard error.
    #[track_caller]
    pub fn run(&self, script: &str) -> Printed {
        let printed = self.exits(0, script);
        assert_eq!(printed.stderr, "", "{script}");
        printed
    }

    /// Runs a script that must exit with `code` and say `why`.
    #[track_caller]
    pub fn fails(&self, code: i32, script: &str, why: &str) -> Printed {
        let printed = self.exits(code, script);
        assert!(printed.stderr.contains(why), "{script}: no {why:?} in {:?}", printed.stderr);
        printed
    }
}
