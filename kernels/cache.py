"""The user's cache of compiled kernels, safe to share between runs and to damage."""

from __future__ import annotations

import contextlib
import fcntl
import hashlib
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

import platformdirs


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]


def cache_folder() -> Path:
    return Path(os.environ.get("RIPSTOP_CACHE") or platformdirs.user_cache_path("ripstop"))


def find(key: str) -> Path | None:
    """An intact entry. Its name holds its checksum, as loading a torn library would crash."""
    with contextlib.suppress(OSError):
        for path in cache_folder().glob(f"{key}.*.so"):
            with contextlib.suppress(OSError):
                if path.name.split(".")[1] == digest(path.read_bytes()):
                    return path
    return None


@contextlib.contextmanager
def claim(key: str) -> Iterator[bool]:
    """False while another process builds this entry. Only a hint: two that both do are safe."""
    path = cache_folder() / f"{key}.lock"
    with contextlib.ExitStack() as held:
        free = True
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            lock = held.enter_context(path.open("ab"))
            held.callback(_remove, path)
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            held.pop_all()
            lock.close()
            free = False
        except OSError:  # A read-only cache, or a file system without locks
            pass
        yield free


def save(key: str, content: bytes) -> None:
    """Add an entry by rename, so that no reader sees half of it. Failing to is no error."""
    partial = cache_folder() / f"{uuid.uuid4().hex}.partial"
    try:
        partial.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(partial.with_name(f"{key}.{digest(content)}.so"))
    except OSError:
        _remove(partial)


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
