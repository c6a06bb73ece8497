"""The baseline as a whole job, from a simulated market's files to Parquet.

python -m benchmarks.script STUDY FIRST LAST
"""

import sys
from pathlib import Path

import pandas as pd

from benchmarks.baseline.files import read_files
from benchmarks.baseline.month import run_month


def main(folder: str, first: str, last: str) -> None:
    files = read_files(Path(folder))
    for key in pd.period_range(first, last, freq="M").astype(str):
        for name, table in run_month(files, key).items():
            path = Path(folder, "results", name, f"{key}.parquet")
            path.parent.mkdir(parents=True, exist_ok=True)
            table.to_parquet(path)


if __name__ == "__main__":
    main(*sys.argv[1:])
