//! Outputs that appear whole or not at all.
//!
//! A regular file is written under a temporary name in its directory and renamed by [`Output::commit`], so
//! no failure leaves a part of it behind or harms the file it replaces. Devices and pipes are only written to.

use std::fs::{self, File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

use crate::input::{Input, STANDARD, is_disk};
use crate::report::{Failure, printable};
use crate::signals;

const EXISTS: &str = "already exists; use -f to overwrite it";

/// Where output is to go.
pub enum Target {
    Stdout,
    /// A path that the user gave. A symbolic link is written through.
    Named(PathBuf),
    /// A path made from the input's. A symbolic link is replaced: the user never pointed at its target.
    Derived(PathBuf),
}

/// Who may use a new file.
pub enum Access<'a> {
    Umask,
    Private,
    /// Private until it is whole, and then with the owner, mode and times of this file.
    Like(&'a Metadata),
}

/// An open output. Dropping it without [`Output::commit`] removes an unfinished file.
pub struct Output {
    /// What messages call it.
    pub name: String,
    file: File,
    /// `None` when bytes go straight to their place.
    staged: Option<Staged>,
    /// What is written to or will be replaced, if that exists.
    existing: Option<Handle>,
    written: u64,
}

/// A file that does not have its name yet.
struct Staged {
    temporary: TempPath,
    destination: PathBuf,
    overwrite: bool,
    /// The file whose owner, mode and times this one gets.
    model: Option<Metadata>,
}

impl Output {
    /// Opens `target`, which must be none of `inputs`. A new file follows the umask.
    pub fn create(target: Target, force: bool, inputs: &[&Input]) -> Result<Output, Failure> {
        Output::create_with(target, force, inputs, Access::Umask)
    }

    /// As [`Output::create`], with a choice of access.
    pub fn create_with(
        target: Target,
        force: bool,
        inputs: &[&Input],
        access: Access,
    ) -> Result<Output, Failure> {
        let (mut path, follow) = match target {
            Target::Named(path) if path.as_os_str() != STANDARD => (path, true),
            Target::Derived(path) => (path, false),
            _ => return Output::stdout(inputs),
        };
        let name = printable(&path);
        let failure = |error| Failure::io(&name, error);
        let taken = match fs::symlink_metadata(&path) {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(failure(error)),
            entry => entry.is_ok(),
        };
        let mut existing = None;
        match fs::metadata(&path) {
            Ok(found) if found.is_dir() => return Err(Failure::error(&name, "is a directory")),
            Ok(found) if found.is_file() => {
                // A file that cannot be read is no input.
                if let Ok(handle) = Handle::from_path(&path) {
                    refuse_inputs(&name, &handle, inputs)?;
                    // `-o /dev/stdout` means the descriptor, even if the shell has pointed it at a file.
                    if follow && path.is_symlink() && Handle::stdout().is_ok_and(|stdout| stdout == handle) {
                        return Output::stdout(inputs);
                    }
                    existing = Some(handle);
                }
                if follow {
                    path = fs::canonicalize(&path).map_err(failure)?;
                }
            }
            Ok(found) if force || !is_disk(&found) => {
                let handle = File::options().write(true).open(&path).and_then(Handle::from_file);
                return Output::direct(name, handle, inputs);
            }
            _ => {}
        }
        if taken && !force {
            return Err(Failure::error(&name, EXISTS));
        }
        let private = !matches!(access, Access::Umask);
        let model = if let Access::Like(model) = access { Some(model.clone()) } else { None };
        let (file, temporary) = create_temporary(directory_of(&path), private).map_err(failure)?;
        let staged = Staged { temporary, destination: path, overwrite: force, model };
        Ok(Output { name, file, staged: Some(staged), existing, written: 0 })
    }

    /// Standard output, without the line buffer that would scan and split every write.
    fn stdout(inputs: &[&Input]) -> Result<Output, Failure> {
        Output::direct("(stdout)".into(), Handle::stdout(), inputs)
    }

    fn direct(name: String, handle: io::Result<Handle>, inputs: &[&Input]) -> Result<Output, Failure> {
        let handle = handle.map_err(|error| Failure::io(&name, error))?;
        refuse_inputs(&name, &handle, inputs)?;
        let file = handle.as_file().try_clone().map_err(|error| Failure::io(&name, error))?;
        Ok(Output { name, file, staged: None, existing: Some(handle), written: 0 })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Refuses an input that was opened after this output, if it is the same file.
    pub fn refuse_input(&self, input: &Input) -> Result<(), Failure> {
        self.existing.as_ref().map_or(Ok(()), |existing| refuse_inputs(&self.name, existing, &[input]))
    }

    /// Keeps binary data off a terminal, unless forced.
    pub fn refuse_terminal(&self, force: bool) -> Result<(), Failure> {
        if self.is_terminal() && !force {
            let why = "will not write compressed data to a terminal; use -f to force it, or -h for help";
            return Err(Failure::error(&self.name, why));
        }
        Ok(())
    }

    pub fn is_regular_file(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.is_file())
    }

    /// Whether [`Output::commit`] makes a regular file of this.
    pub fn is_new_file(&self) -> bool {
        self.staged.is_some()
    }

    /// The number of bytes written so far.
    pub fn written(&self) -> u64 {
        self.written
    }

    /// Gives a new file its attributes and its name. If `durable`, both are on the disk when this returns.
    pub fn commit(self, durable: bool) -> Result<(), Failure> {
        let Some(Staged { temporary, destination, overwrite, model }) = self.staged else { return Ok(()) };
        let failure = |error: io::Error| match error.kind() {
            ErrorKind::AlreadyExists => Failure::error(&self.name, EXISTS),
            _ => Failure::io(&self.name, error),
        };
        if let Some(model) = model {
            copy_attributes(&model, &self.file);
        }
        if durable {
            self.file.sync_all().map_err(failure)?;
        }
        let mut unfinished = signals::unfinished();
        let rename = if overwrite { TempPath::persist } else { TempPath::persist_noclobber };
        rename(temporary, &destination).map_err(|refused| failure(refused.error))?;
        *unfinished = None;
        drop(unfinished);
        if durable && cfg!(unix) {
            File::open(directory_of(&destination)).and_then(|entry| entry.sync_all()).map_err(failure)?;
        }
        Ok(())
    }
}

impl Write for Output {
    /// An error carries its [`Failure`], so that it names the output after passing through a codec.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let count = (self.file.write(bytes))
            .map_err(|error| io::Error::new(error.kind(), Failure::io(&self.name, error)))?;
        self.written += count as u64;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn refuse_inputs(name: &str, output: &Handle, inputs: &[&Input]) -> Result<(), Failure> {
    match inputs.iter().find(|input| input.is_stored_in(output)) {
        Some(input) => Err(Failure::error(name, format!("is the same file as the input {}", input.name))),
        None => Ok(()),
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Creates a file that a signal removes. Its name is short, so it fits wherever the final name does.
fn create_temporary(directory: &Path, private: bool) -> io::Result<(File, TempPath)> {
    let mut options = File::options();
    options.write(true).create_new(true);
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, if private { 0o600 } else { 0o666 });
    signals::watch()?;
    let mut unfinished = signals::unfinished();
    let file =
        tempfile::Builder::new().prefix(".surprisal-").make_in(directory, |path| options.open(path))?;
    *unfinished = Some(file.path().to_owned());
    Ok(file.into_parts())
}

/// Copies what the user's rights and the file system allow. What fails leaves the file private.
fn copy_attributes(model: &Metadata, file: &File) {
    if let (Ok(accessed), Ok(modified)) = (model.accessed(), model.modified()) {
        let _ = file.set_times(FileTimes::new().set_accessed(accessed).set_modified(modified));
    }
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

        let mut mode = model.mode() & 0o777;
        if fchown(file, None, Some(model.gid())).is_err() {
            // Under another group, only what both the group and the rest were allowed is safe for either.
            let common = mode & (mode >> 3) & 0o7;
            mode = (mode & 0o700) | (common << 3) | common;
        }
        let _ = file.set_permissions(fs::Permissions::from_mode(mode));
        let _ = fchown(file, Some(model.uid()), None);
    }
    #[cfg(not(unix))]
    let _ = file.set_permissions(model.permissions());
}
