"""Time `formulations demand` on a large log, with a time of day in every row.

python benchmarks/sales.py [ROWS]
"""

from common import timed  # isort: skip

import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np


def main(rows: int = 5_000_000) -> None:
    rng, start = np.random.default_rng(0), np.datetime64("2024-01-01T00:00:00")
    with tempfile.TemporaryDirectory() as folder:
        with (path := Path(folder, "sales.csv")).open("w") as file:
            file.write("InvoiceNo,InvoiceDate,StockCode,Quantity,UnitPrice,Country\n")
            for k in range(rows):
                when, item = start + k * 730 * 86_400 // rows, rng.integers(20_000)
                file.write(f"{k},{when},SKU-{item},{1 + k % 8},4.95,United Kingdom\n")
        command = [sys.executable, "-m", "formulations", "demand", str(path)]
        seconds, _ = timed(lambda: subprocess.run(command, check=True, capture_output=True))
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    print(f"{rows:,} rows of 20,000 items: {seconds:.0f} s, {megabytes} MB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
