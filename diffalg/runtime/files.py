"""Writing files so that a failure never damages what was there."""

import os
import shutil
from pathlib import Path

from diffalg.errors import InputError


def write_atomically(path: Path | str, content: bytes) -> None:
    """Replace a file whole or not at all. A device or a pipe is written to directly."""
    target = Path(path).resolve()
    temporary = target.parent / f".{target.name}.{os.urandom(4).hex()}"
    try:
        if target.exists() and not target.is_file():  # a device or pipe must not be replaced
            target.write_bytes(content)
            return
        with temporary.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        os.replace(temporary, target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from None
    finally:
        if temporary.exists():
            temporary.unlink()
