"""Checks the Bayesian models' targets, and prints the tables of docs/models.md.

Every figure comes from the installed command, on one thread. Times are CPU seconds.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from benchmarks.processes import CTWZ, wait_for
from benchmarks.reproduce.published import CALGARY_14
from corpus import fetch, synthetic

MODELS = ("ctw", "cts", "infinite", "changepoint", "ptw")

MOST_BITS = {"ctw": 2.20, "cts": 2.15, "infinite": 2.20}
LEAST_SPEED = {"ctw": 0.4, "cts": 0.4, "infinite": 0.4, "changepoint": 0.1, "ptw": 0.1}
LEAST_WON_BACK = {"changepoint": 0.9, "ptw": 0.5}
MOST_LOST = 0.002
MOST_GROWTH = 13

JOINED = ("paper1", "geo", "progc", "obj1")
MEMORY_MIB = dict.fromkeys(MODELS, 256) | {"cts": 512}

Row = list[str]


class Run(NamedTuple):
    size: int
    seconds: float
    peak_mib: float


def measure(*command: object, data: bytes = b"") -> Run:
    with tempfile.TemporaryFile() as source, tempfile.TemporaryFile() as output:
        source.write(data)
        source.seek(0)
        usage = wait_for(subprocess.Popen(list(map(str, command)), stdin=source, stdout=output))
        return Run(os.fstat(output.fileno()).st_size, *usage)


def compress(data: bytes, model: str, *flags: object) -> Run:
    return measure(CTWZ, "-T1", f"--memory={MEMORY_MIB[model]}M", "-m", model, *flags, data=data)


def zpaq(path: Path) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        archive = Path(folder, "archive.zpaq")
        script = 'cd "$1" && exec zpaq add "$2" "$3" -m5 -t1 2>&1'  # it chatters on stderr
        run = measure("sh", "-c", script, "sh", path.parent, archive, path.name)
        return run._replace(size=archive.stat().st_size)


def judged(figure: str, holds: bool) -> str:
    return figure if holds else f"{figure} MISSED"


def calgary(folder: Path, models: Sequence[str]) -> Iterator[Row]:
    """The programs take turns on each file, so that a busy machine slows them alike."""
    if not shutil.which("zpaq"):
        sys.exit("the speed targets need zpaq on the PATH")
    runs: dict[str, list[Run]] = {name: [] for name in (*models, "zpaq -m5")}
    sizes = [(folder / name).stat().st_size for name in CALGARY_14]
    for name in CALGARY_14:
        runs["zpaq -m5"].append(zpaq(folder / name))
        for model in models:
            runs[model].append(compress((folder / name).read_bytes(), model))
    seconds = {model: sum(run.seconds for run in each) for model, each in runs.items()}
    yield ["model", "mean bits a byte", "kB a second", "times zpaq's speed", "peak MiB"]
    for model, each in runs.items():
        bits = statistics.mean(8 * run.size / size for run, size in zip(each, sizes, strict=True))
        speed = seconds["zpaq -m5"] / seconds[model]
        yield [
            model,
            judged(f"{bits:.3f}", bits <= MOST_BITS.get(model, 8)),
            f"{sum(sizes) / seconds[model] / 1000:.0f}",
            judged(f"{speed:.2f}", speed >= LEAST_SPEED.get(model, 0)),
            f"{max(run.peak_mib for run in each):.0f}",
        ]


def joins(folder: Path) -> Iterator[Row]:
    def size(data: bytes, model: str = "ctw") -> int:
        return compress(data, model, "-D16").size - compress(b"", model, "-D16").size

    parts = [(folder / name).read_bytes() for name in JOINED]
    joined, text = b"".join(parts), (folder / "paper2").read_bytes()
    one_tree, apart, text_size = size(joined), sum(map(size, parts)), size(text)
    yield ["model", "joined, in bytes", "gap won back", "loss on paper2"]
    yield ["ctw", f"{one_tree:,}", "", ""]
    yield ["ctw, each part apart", f"{apart:,}", "", ""]
    for model, least in LEAST_WON_BACK.items():
        wrapped, loss = size(joined, model), size(text, model) / text_size - 1
        won = (one_tree - wrapped) / (one_tree - apart)
        yield [
            model,
            f"{wrapped:,}",
            judged(f"{won:.0%}", won >= least),
            judged(f"{loss:.3%}", loss < MOST_LOST),
        ]


def scaling(folder: Path, models: Sequence[str], size: int) -> Iterator[Row]:
    """How much longer `size` bytes take than their first tenth, and the most memory added."""
    text = b"".join((folder / name).read_bytes() for name in ("book1", "book2"))
    inputs = {"text": text[:size], "zeros": bytes(size), "1 kB repeated": synthetic.repeated(size)}
    yield ["model", *inputs, "most MiB over an empty input"]
    for model in models:
        row, peak = [model], 0.0
        for data in inputs.values():
            short, long = compress(data[: len(data) // 10], model), compress(data, model)
            growth = long.seconds / short.seconds
            row.append(judged(f"{growth:.1f}", growth <= MOST_GROWTH))
            peak = max(peak, long.peak_mib - compress(b"", model).peak_mib)
        yield [*row, judged(f"{peak:.0f}", peak <= MEMORY_MIB[model])]


def show(rows: Iterator[Row]) -> bool:
    """Print a Markdown table, and return whether it marks a target as missed."""
    head, missed = next(rows), False
    print(f"\n| {' | '.join(head)} |\n| --- |{' ---: |' * (len(head) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)
        missed |= any(cell.endswith("MISSED") for cell in row)
    return missed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("calgary", "joins", "scaling"))
    parser.add_argument("--size", type=int, default=1_000_000, help="of scaling's longer inputs")
    parser.add_argument("--models", nargs="+", choices=MODELS, default=MODELS)
    options = parser.parse_args()
    folder = fetch.fetch() / "calgary"
    tables = {
        "calgary": calgary(folder, options.models),
        "joins": joins(folder),
        "scaling": scaling(folder, options.models, options.size),
    }
    missed = [show(rows) for name, rows in tables.items() if options.only in (None, name)]
    sys.exit(any(missed))


if __name__ == "__main__":
    main()
