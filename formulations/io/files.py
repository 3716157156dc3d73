"""Read text as people save it, and write files whole or not at all."""

import codecs
import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from formulations.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def data_folder() -> Path:
    """`data/` is inside an installed package, and beside the package in a checkout."""
    package = Path(__file__).parents[1]
    return package / "data" if (package / "data").is_dir() else package.parent / "data"


def read_bytes(path: Path, max_megabytes: int) -> bytes:
    limit = max_megabytes * 2**20
    try:
        is_too_large = path.stat().st_size > limit
        with path.open("rb") as file:
            content = b"" if is_too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", str(path)) from None
    if is_too_large or len(content) > limit:
        raise InputError(f"is larger than the limit of {max_megabytes} MB", str(path))
    return content


def decode(content: bytes, place: str, encoding: str | None = None) -> tuple[str, str]:
    """The text and its encoding. Unmarked bytes that are not UTF-8 are read as Windows-1252."""
    if encoding:
        try:
            return content.decode(encoding).lstrip("\ufeff").rstrip("\x1a"), encoding
        except LookupError:
            raise InputError(f"there is no encoding {encoding!r}", place) from None
        except UnicodeError as error:
            raise InputError(f"is not text in {encoding}: {error}", place) from None
    encodings = [name for mark, name in _MARKS if content.startswith(mark)][:1]
    if not encodings and (head := content[:2000]).count(0) > len(head) / 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return text.lstrip("\ufeff").rstrip("\x1a"), encoding
    raise InputError(
        "is not text in UTF-8, UTF-16 or Windows-1252; for a table, see --encoding", place
    )


def check_writable(path: Path) -> None:
    """Fail before a long run, not after it."""
    if path.is_dir():
        raise InputError("is a folder, not a file", str(path))
    if not path.parent.is_dir():
        raise InputError(f"cannot be written: there is no folder {path.parent}", str(path))
    if not os.access(path if path.exists() else path.parent, os.W_OK):
        raise InputError("cannot be written: permission denied", str(path))


@contextmanager
def writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        cause = "the disk is full" if is_full else error.strerror or error
        raise InputError(f"cannot be written: {cause}", str(path)) from None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` only once it is complete."""
    check_writable(path)
    if path.exists() and not path.is_file():
        with writing(path):
            yield path  # A device or a pipe cannot be replaced.
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.name}.{os.getpid()}{target.suffix}")
    try:
        with writing(path):
            yield scratch
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
