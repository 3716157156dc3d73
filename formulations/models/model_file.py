"""Run the Python file that a user names on the command line, and take its model.

Only arguments that the user typed may come here: never a name from a problem file or a table.
"""

import hashlib
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any, SupportsIndex

from formulations.core.definition.model import Model
from formulations.core.definition.slips import advice_on, place_in
from formulations.errors import InputError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FileModel(Model):
    """`example` are the values in the file's `EXAMPLE`. `version` changes with the file's text."""

    path: Path
    version: str
    example: Mapping[str, Any] = field(default_factory=dict)

    def __reduce_ex__(self, protocol: SupportsIndex) -> Any:
        return _run, (self.path, self.version)


def is_model_file(argument: str) -> bool:
    return argument.lower().endswith(".py")


def load_model_file(argument: str) -> FileModel:
    path = Path(argument).resolve()
    return _run(path, _version(_source(path)))


def _source(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", path.name) from None


def _version(source: bytes) -> str:
    return hashlib.blake2b(source, digest_size=12).hexdigest()


@cache
def _run(path: Path, version: str) -> FileModel:
    if _version(source := _source(path)) != version:
        raise InputError("has changed since the run began", path.name)
    module = ModuleType(f"model_file_{version}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    sys.path.append(str(path.parent))
    # What the file prints must not mix with a table or JSON on standard output.
    with _faults_located(path), redirect_stdout(sys.stderr):
        exec(compile(source, path, "exec"), vars(module))
    model, example = getattr(module, "MODEL", None), getattr(module, "EXAMPLE", {})
    if not isinstance(model, Model):
        raise InputError("must define MODEL = Model(name, parameters, formulate)", path.name)
    if not isinstance(example, Mapping):
        raise InputError("EXAMPLE must be a dictionary of parameters", path.name)
    own = {f.name: getattr(model, f.name) for f in fields(Model)}
    own["formulate"] = _located(path, model.formulate)
    own |= {name: [_located(path, f) for f in own[name]] for name in ("checks", "advice")}
    return FileModel(**own, path=path, version=version, example=example)


def _located(path: Path, function: Callable[..., Any]) -> Callable[..., Any]:
    return _faults_located(path)(function)


@contextmanager
def _faults_located(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        place = place_in(str(path), error)
        if isinstance(error, InputError):
            raise InputError(error.faults, place) from None
        text = str(error).partition("\n")[0]
        raise InputError(advice_on(error) or f"{type(error).__name__}: {text}", place) from None
