"""One run at a time in a folder. The system holds the lock, so it lapses when its process is killed.

The libraries for this leave their lock file among the results.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from stochwind._core.files import require_targets
from stochwind.errors import InputError

_LOCK = ".running"
_held: set[tuple[int, int, Path]] = set()  # the process, the thread and the folder


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Keep other processes and threads out of a folder, which is made if need be. Its holder may ask again."""
    real = folder.resolve()
    if (key := (os.getpid(), threading.get_ident(), real)) in _held:
        yield
        return
    require_targets(folder / "results.nc")
    with ExitStack() as undo:
        for place in reversed([place for place in (real, *real.parents) if not place.exists()]):
            undo.callback(_remove_if_empty, place)
        real.mkdir(parents=True, exist_ok=True)
        try:
            _lock(real / _LOCK, undo)
        except BlockingIOError:
            raise InputError(
                f"another run is at work in {folder}", advice="Wait for it to end, or choose another folder"
            ) from None
        _held.add(key)
        undo.callback(_held.remove, key)
        yield


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


if sys.platform == "win32":

    def _lock(path: Path, undo: ExitStack) -> None:
        """Windows deletes such a file when it is closed, even by the end of its process."""
        import msvcrt

        undo.callback(os.close, descriptor := os.open(path, os.O_RDWR | os.O_CREAT | os.O_TEMPORARY))
        try:
            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        except PermissionError:
            raise BlockingIOError from None

else:

    def _lock(path: Path, undo: ExitStack) -> None:
        import fcntl

        undo.callback(os.close, descriptor := os.open(path, os.O_RDWR | os.O_CREAT, 0o666))
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise
        except OSError:  # some network drives have no locks
            pass
        if not path.exists() or not os.path.samestat(os.fstat(descriptor), path.stat()):
            _lock(path, undo)  # the last holder has just removed the file that was opened
            return
        undo.callback(path.unlink, missing_ok=True)
