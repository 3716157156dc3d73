import csv
import io
import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import formulations
from formulations.cli import main


@pytest.fixture
def run(capfd):
    """Run the command line in this process. An escaping exception, a traceback, fails the test."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=stop.value.code, out=out, err=err, json=lambda: json.loads(out))

    return run


@pytest.fixture
def example():
    """Example 1 of Pal and Pal."""
    return formulations.load("progressive-credit").parameters


@pytest.fixture
def root():
    return Path(__file__).parents[1]


@pytest.fixture
def solved(run, tmp_path):
    def solved(content, *arguments):
        (path := tmp_path / "items.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        done = run("batch", path, "--model", "general", *arguments)
        done.rows = list(csv.DictReader(io.StringIO(done.out)))
        done.costs = [float(row.get("cost") or "nan") for row in done.rows]
        return done

    return solved
