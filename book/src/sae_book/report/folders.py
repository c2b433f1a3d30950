"""Replace a folder's files all or none, even if the run is killed."""

import errno
import json
import os
import platform
import re
import secrets
import shutil
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import SoftFileLock, Timeout

from sae_lib.errors import InputError, SaeError

_SCRATCH = re.compile(r"\.(unfinished|replaced)-(?:([0-9a-f]{8})-(\d{1,9})-)?[a-z0-9_]{8}")
# While files move, this lists those that are new to the folder. Once it is gone, the move is done.
_UNDER_WAY = ".new-files.json"
_ABANDONED_AFTER = 7 * 24 * 3600
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_FEWEST_FREE_BYTES = 100_000
_LONGEST_WAIT = 120  # seconds; a lock is held only while finished files move


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other run is replacing the folder's files, and keep others out meanwhile."""
    # The soft lock leaves no file behind, and works on a network drive.
    lock = SoftFileLock(folder.resolve() / ".lock", is_singleton=True)
    try:
        with lock.acquire(timeout=_LONGEST_WAIT):
            yield
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}. Choose another folder, or if none is, delete "
            f"{lock.lock_file}."
        ) from None


@contextmanager
def scratch_in(folder: Path, purpose: str = "unfinished") -> Iterator[Path]:
    """Lend a hidden folder inside ``folder``: from there a file moves into place in one step."""
    is_new = not folder.exists()
    scratch = folder / f".{purpose}-{_computer()}-{os.getpid()}-{secrets.token_hex(4)}"
    try:
        # Not mkdtemp: on Windows its files would stay the owner's alone after they are moved.
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder}: {error.strerror}. Choose another."
        ) from error
    try:
        tidy_up(folder)
        yield scratch.resolve()
    except Exception as error:
        if not isinstance(error, SaeError) and _is_full(folder, error):
            raise InputError(
                f"The disk is full, so nothing was written to {folder}. Free some space, or "
                "choose another folder."
            ) from error
        raise
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
        if is_new:
            with suppress(OSError):  # It is not empty.
                folder.rmdir()


def _computer() -> str:
    return f"{zlib.crc32(platform.node().encode()):08x}"


def _is_full(folder: Path, error: Exception) -> bool:
    # GDAL and a notebook's kernel report a full disk with errors of their own.
    is_nearly = folder.is_dir() and shutil.disk_usage(folder).free < _FEWEST_FREE_BYTES
    return is_nearly or getattr(error, "errno", None) in _NO_ROOM


def tidy_up(folder: Path) -> None:
    """Undo what killed runs have left half done. Another computer's must be a week old."""
    import psutil

    for path in folder.glob(".*-*"):
        with suppress(OSError):
            if not (owner := _SCRATCH.fullmatch(path.name)):
                continue
            if owner[2] == _computer():
                is_abandoned = not psutil.pid_exists(int(owner[3]))
            else:
                is_abandoned = time.time() - path.stat().st_mtime > _ABANDONED_AFTER
            if is_abandoned and owner[1] == "replaced":
                with locked(folder):
                    _put_back(path, folder)
            if is_abandoned:
                shutil.rmtree(path)


def _put_back(earlier: Path, folder: Path) -> None:
    """Restore the earlier files: all of them if the move was under way, else any now missing."""
    marker = earlier / _UNDER_WAY
    is_under_way = marker.is_file()
    with suppress(OSError, ValueError):
        for name in json.loads(marker.read_text(encoding="utf-8")):
            if (path := (folder / name).resolve()).is_relative_to(folder.resolve()):
                path.unlink(missing_ok=True)
    marker.unlink(missing_ok=True)
    # A folder that was replaced whole, as a site is, comes back whole.
    for path in sorted(earlier.rglob("*")):
        home = folder / path.relative_to(earlier)
        if path.exists() and (not home.exists() or (is_under_way and path.is_file())):
            path.replace(home)


def hand_out(folder: Path, source: Path, names: list[str], *, force: bool) -> list[Path]:
    """Move files to work in to ``folder``. One that was changed there gives way only to force."""
    for name in names:
        there = folder / name
        if not force and there.exists() and there.read_bytes() != (source / name).read_bytes():
            raise InputError(
                f"{there} exists and may hold someone's work. Choose another folder, or replace "
                "it with --force."
            )
    move_into(folder, source, names)
    return [folder / name for name in names]


def move_into(folder: Path, source: Path, names: Iterable[str], drop: Iterable[str] = ()) -> None:
    """Move ``names`` from ``source`` to ``folder`` and remove ``drop``; on failure undo it all."""
    done: list[tuple[Path, Path]] = []

    def move(old: Path, new: Path) -> None:
        new.parent.mkdir(parents=True, exist_ok=True)
        done.append((old, new))
        old.replace(new)

    names = list(names)
    # Under another name, so that the earlier files outlive a run that is killed just here.
    with scratch_in(folder, "replaced") as earlier, locked(folder):
        new_files = [name for name in names if not (folder / name).exists()]
        (earlier / _UNDER_WAY).write_text(json.dumps(new_files), encoding="utf-8")
        try:
            for name in [*drop, *names]:
                if (folder / name).exists():
                    move(folder / name, earlier / name)
                if name in names:
                    move(source / name, folder / name)
            (earlier / _UNDER_WAY).unlink()
        except BaseException as error:
            for old, new in reversed(done):
                if not old.exists() and new.exists():
                    new.replace(old)
            if isinstance(error, OSError) and error.errno not in _NO_ROOM:
                raise InputError(
                    f"Cannot replace the files in {folder}: {error.strerror}. "
                    "Close them in other programs, or choose another folder."
                ) from error
            raise
