"""The short benchmarks still run. Their figures are not judged here."""

import re
import sys

import pytest

from benchmarks import pipe_memory, startup
from tests.support.builds import ROOT


def benchmark(run, name, *args):
    """Return what it printed, and its exit status, which says whether it missed its target."""
    done = run("-m", f"benchmarks.{name}", *args, program=sys.executable, cwd=ROOT, status=None)
    assert done.stderr == ""
    return done.stdout.decode(), done.returncode


def test_the_start_up_benchmark_judges_its_figure(run):
    shown, status = benchmark(run, "startup", "--runs=1")
    difference = float(re.search(r"difference +(\S+) ms", shown)[1])
    assert status == (difference > startup.TARGET_MS) or difference == startup.TARGET_MS


@pytest.mark.slow
def test_the_pipe_memory_benchmark_fails_on_growth(run):
    """An empty pipe touches no table, so beside it a megabyte counts as growth."""
    shown, status = benchmark(run, "pipe_memory", "--megabytes", 0, 1)
    assert float(re.search(r"growth (\S+) MiB", shown)[1]) > pipe_memory.NOISE_MIB
    assert status == 1
    assert benchmark(run, "pipe_memory", "--megabytes", 1, 0)[1] == 0
