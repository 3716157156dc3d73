"""The finished rows of a long run, kept beside its output until the output is complete.

The file is JSON Lines: a line that names the format, then one object for each finished chunk,
from the digest of a row's inputs to its result.
"""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from formulations.errors import InputError
from formulations.io.files import writing

_HEADING = json.dumps({"formulations_journal": 1}) + "\n"


def digest(inputs: str) -> str:
    return hashlib.blake2b(inputs.encode(errors="replace"), digest_size=12).hexdigest()


class Journal:
    def __init__(self, output: Path) -> None:
        self.path = output.with_name(output.name + ".partial")

    def read(self) -> dict[str, dict[str, Any]]:
        if not self.path.exists():
            return {}
        finished: dict[str, dict[str, Any]] = {}
        with self.path.open(encoding="utf-8", errors="replace") as file:
            if not _HEADING.startswith(file.readline()):
                raise InputError("is in the way of this run's journal: move it", str(self.path))
            for line in file:
                try:
                    finished |= json.loads(line)
                except ValueError:
                    continue  # The run was cut off in the middle of this line.
        return finished

    def add(self, results: Mapping[str, Mapping[str, Any]]) -> None:
        with writing(self.path), self.path.open("a", encoding="utf-8") as file:
            file.write(("\n" if file.tell() else _HEADING) + json.dumps(results))

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)
