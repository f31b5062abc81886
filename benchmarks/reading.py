"""The time to read Parquet, as a ratio to that of pandas in the same run."""

import argparse
import tempfile
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

import selfsim


def tables(rows: int) -> dict[str, tuple[pd.DataFrame, str | None]]:
    """Each with the columns to read."""
    generator, count = np.random.default_rng(0), np.arange(rows)
    x, y = generator.normal(size=(2, rows))
    tracks = pd.DataFrame({"track": count // 100, "frame": count % 100, "x": x.cumsum(), "y": y.cumsum()})
    return {
        "one column": (pd.DataFrame({"flow": x}), None),
        "dated": (pd.DataFrame({"date": pd.date_range("2000", periods=rows, freq="min"), "flow": x}), None),
        "tracks": (tracks, "x,y"),
        "tracks with gaps": (tracks[generator.random(rows) > 0.02], "x,y"),
        "shuffled tracks": (tracks.sample(frac=1, random_state=0), "x,y"),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", type=int, nargs="*", default=[10**5, 10**6])
    print("| table | rows | seconds | times pandas |\n|---|---:|---:|---:|")
    with tempfile.TemporaryDirectory() as folder:
        for rows in parser.parse_args().rows:
            for name, (frame, column) in tables(rows).items():
                frame.to_parquet(path := Path(folder, "table.parquet"), index=False)
                readers = partial(selfsim.read, path, column=column), partial(pd.read_parquet, path)
                ours, theirs = (min(timeit.repeat(each, number=1, repeat=5)) for each in readers)
                print(f"| {name} | {rows:,} | {ours:.3f} | {ours / theirs:.1f} |")


if __name__ == "__main__":
    main()
