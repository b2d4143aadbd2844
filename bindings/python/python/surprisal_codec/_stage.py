"""A folder beside a file of fsspec's, in which its new content is built before it takes the file's place."""

import os
import stat
import uuid
from contextlib import suppress
from posixpath import join
from typing import Any, Self

from fsspec.core import has_magic
from fsspec.implementations.local import LocalFileSystem


class Stage:
    """fsspec's `mv` and `rm` take names with `*`, `?` or `[` for patterns, so those go one file at a time."""

    def __init__(self, fs: Any, target: str) -> None:
        self._fs = fs
        self._is_local = isinstance(fs, LocalFileSystem)
        # A link stays, and the file that it points to is replaced.
        self._target = os.path.realpath(target) if self._is_local else target
        if fs.isdir(target):
            raise IsADirectoryError(f"{target!r} is a directory")
        self._old = os.stat(target) if self._is_local and os.path.exists(target) else None
        if self._old and not stat.S_ISREG(self._old.st_mode):
            raise OSError(f"{target!r} is not a regular file, so it cannot be replaced")
        self.folder = join(fs._parent(self._target), f".surprisal-{uuid.uuid4().hex}")

    def __enter__(self) -> Self:
        if self._old and not self._old.st_mode & stat.S_IROTH:
            # The parts of a private file are private too.
            os.mkdir(self.folder, 0o700)
        else:
            self._fs.makedirs(self.folder, exist_ok=True)
        return self

    def publish(self, path: str) -> None:
        """Moves a file of the folder to the target. A local file keeps its owner and its permissions."""
        if self._old:
            with suppress(AttributeError, OSError):
                os.chown(path, -1, self._old.st_gid)
                os.chown(path, self._old.st_uid, -1)
            os.chmod(path, stat.S_IMODE(self._old.st_mode))
        if self._is_local:
            os.replace(path, self._target)
        elif has_magic(self._target):
            self._fs.cp_file(path, self._target)
        else:
            self._fs.mv(path, self._target)

    def __exit__(self, *_: object) -> None:
        with suppress(OSError):
            if has_magic(self.folder):
                for path in self._fs.find(self.folder):
                    self._fs.rm_file(path)
                self._fs.rmdir(self.folder)
            else:
                self._fs.rm(self.folder, recursive=True)
