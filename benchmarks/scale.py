"""The whole `batch` command on ever more rows, with one worker and with two. Needs Linux."""

from common import timed  # isort: skip

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from items import progressive_credit_items


def batch(table: Path, workers: int) -> float:
    """Run the command, and return the peak memory of its largest process in MB."""
    command = [
        sys.executable,
        "-m",
        "formulations",
        "batch",
        str(table),
        "--model",
        "progressive-credit",
    ]
    options = ["-o", str(table.with_name("out.csv")), "--workers", str(workers)]
    process = subprocess.Popen(command + options, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder) / "items.csv"
        for rows, workers in ((1000, 1), (10_000, 1), (100_000, 1), (100_000, 2)):
            progressive_credit_items(rows).to_csv(table, index=False)
            seconds, memory = timed(lambda workers=workers: batch(table, workers))
            print(
                f"{rows:>7,} rows, {workers} worker(s): {seconds:6.1f} s, {memory:.0f} MB",
                flush=True,
            )


if __name__ == "__main__":
    main()
