//! Outputs that appear whole or not at all.
//!
//! A regular file is a [`Draft`] until [`Output::commit`], so no failure leaves a part of it behind or harms the
//! file it replaces. Devices and pipes are only written to, and only if the user named them.

use std::fs::{File, FileTimes, Metadata};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;

use same_file::Handle;

use crate::blocking::Blocking;
use crate::draft::Draft;
use crate::holes::Holes;
use crate::input::{Input, STANDARD, is_disk};
use crate::place::Place;
use crate::report::{Failure, printable};

const EXISTS: &str = "already exists; use -f to overwrite it";

/// Where output is to go.
pub enum Target {
    Stdout,
    /// A path that the user gave. A symbolic link is written through.
    Named(PathBuf),
    /// A path made from the input's. A symbolic link is replaced: the user never pointed at its target.
    Derived(Place),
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
    holes: Option<Holes>,
    written: u64,
}

/// A file that does not have its name yet.
struct Staged {
    draft: Draft,
    destination: Place,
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
        let (mut place, named) = match target {
            Target::Named(path) if path.as_os_str() != STANDARD => (Place::named(path), true),
            Target::Derived(place) => (place, false),
            _ => return Output::stdout(inputs),
        };
        let name = printable(&place);
        let failure = |error| Failure::io(&name, error);
        let entry = match place.symlink_metadata() {
            Err(error) if error.kind() != ErrorKind::NotFound => return Err(failure(error)),
            entry => entry.ok(),
        };
        let is_link = entry.as_ref().is_some_and(Metadata::is_symlink);
        let mut existing = None;
        match place.metadata() {
            Ok(found) if found.is_file() => {
                // A file that cannot be read is no input.
                if let Ok(handle) = place.open().and_then(Handle::from_file) {
                    refuse_inputs(&name, &handle, inputs)?;
                    // `-o /dev/stdout` means the descriptor, even if the shell has pointed it at a file.
                    if named && is_link && Handle::stdout().is_ok_and(|stdout| stdout == handle) {
                        return Output::stdout(inputs);
                    }
                    existing = Some(handle);
                }
                if named && is_link {
                    place = Place::named(place.canonicalize().map_err(failure)?);
                }
            }
            Ok(_) if is_link && !named => {}
            Ok(found) if found.is_dir() => return Err(Failure::error(&name, "is a directory")),
            Ok(_) if !named => {
                return Err(Failure::error(&name, "is not a regular file; to write to it, name it with -o"));
            }
            Ok(found) if force || !is_disk(&found) => {
                let handle = File::options().write(true).open(&*place).and_then(Handle::from_file);
                return Output::direct(name, handle, inputs);
            }
            _ => {}
        }
        if entry.is_some() && !force {
            return Err(Failure::error(&name, EXISTS));
        }
        let private = !matches!(access, Access::Umask);
        let model = if let Access::Like(model) = access { Some(model.clone()) } else { None };
        let (draft, file) = Draft::create(place.clone(), private).map_err(failure)?;
        let staged = Staged { draft, destination: place, overwrite: force, model };
        Ok(Output { name, file, staged: Some(staged), existing, holes: None, written: 0 })
    }

    /// Standard output, without the line buffer that would scan and split every write.
    fn stdout(inputs: &[&Input]) -> Result<Output, Failure> {
        Output::direct("(stdout)".into(), Handle::stdout(), inputs)
    }

    fn direct(name: String, handle: io::Result<Handle>, inputs: &[&Input]) -> Result<Output, Failure> {
        let handle = handle.map_err(|error| Failure::io(&name, error))?;
        refuse_inputs(&name, &handle, inputs)?;
        let file = handle.as_file().try_clone().map_err(|error| Failure::io(&name, error))?;
        Ok(Output { name, file, staged: None, existing: Some(handle), holes: None, written: 0 })
    }

    /// Passes over blocks of zeros from now on, if the file allows that.
    pub fn leave_holes(&mut self) {
        self.holes = Holes::new(&self.file);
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
        let Some(Staged { draft, destination, overwrite, model }) = self.staged else { return Ok(()) };
        // Windows does not replace a file that is open.
        drop(self.existing);
        let finish = |file: &File| {
            model.iter().for_each(|model| copy_attributes(model, file));
            if durable { file.sync_all() } else { Ok(()) }
        };
        let published = draft.publish(self.file, overwrite, finish).and_then(|file| match durable {
            // The file again, for its link. With a journal that saves the name too, should the directory refuse.
            true => file.sync_all().and_then(|()| destination.sync_directory()),
            false => Ok(()),
        });
        published.map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => Failure::error(&self.name, EXISTS),
            _ => Failure::io(&self.name, error),
        })
    }
}

impl Write for Output {
    /// An error carries its [`Failure`], so that it names the output after passing through a codec.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let result = match &mut self.holes {
            Some(holes) => holes.write(&self.file, bytes),
            None => Blocking(&self.file).write(bytes),
        };
        let count = result.map_err(|error| io::Error::new(error.kind(), Failure::io(&self.name, error)))?;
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
        let _ = file.set_permissions(std::fs::Permissions::from_mode(mode));
        let _ = fchown(file, Some(model.uid()), None);
    }
    #[cfg(not(unix))]
    let _ = file.set_permissions(model.permissions());
}
