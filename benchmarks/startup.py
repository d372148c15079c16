"""How much longer ctwz takes to compress one byte than Python takes to import click."""

import argparse
import os
import statistics
import subprocess
import sys
import time

from benchmarks.processes import CTWZ

TARGET_MS = 40


def milliseconds(command: list[str]) -> float:
    # An installed package has its bytecode cached, so let a checkout cache it too.
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}
    start = time.perf_counter()
    subprocess.run(command, input=b"x", stdout=subprocess.DEVNULL, env=environment, check=True)
    return 1000 * (time.perf_counter() - start)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=40)
    runs = parser.parse_args().runs
    baseline = [sys.executable, "-c", "import click"]
    # The two take turns, so that a busy machine slows both alike. The first pair warms the caches.
    pairs = [(milliseconds(baseline), milliseconds([CTWZ])) for _ in range(runs + 1)][1:]
    difference = statistics.median(second - first for first, second in pairs)
    print(f"import click     {statistics.median(first for first, _ in pairs):6.1f} ms")
    print(f"ctwz, one byte   {statistics.median(second for _, second in pairs):6.1f} ms")
    print(f"difference       {difference:6.1f} ms (median of {runs}; the target is {TARGET_MS})")
    sys.exit(difference > TARGET_MS)


if __name__ == "__main__":
    main()
