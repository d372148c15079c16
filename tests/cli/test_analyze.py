"""`ctwz analyze`, as installed."""

import json
import os
from xml.etree import ElementTree

import pytest

import ctwz
from corpus import synthetic

DATA = synthetic.words(3000) + synthetic.words(3000, 1, b"0123456789")


@pytest.fixture(autouse=True)
def sample(tmp_path):
    (tmp_path / "data").write_bytes(DATA)


def test_json_has_the_librarys_figures(run):
    printed = json.loads(run("analyze", "--json", "-m", "changepoint", "-D", 16, "data").stdout)
    found = ctwz.analyze(DATA, model="changepoint", depth=16)
    for name in ("bytes", "bits", "bits_per_byte", "segments"):
        assert printed[name] == getattr(found, name)
    assert printed["change_points"] == found.change_points.tolist() == [3000]


@pytest.mark.parametrize(("encoding", "marker"), [("utf-8", "▲"), ("ascii", "^")])
def test_the_chart_fits_the_terminal_and_marks_the_change(run, encoding, marker):
    env = os.environ | {"COLUMNS": "68", "PYTHONIOENCODING": encoding}
    lines = (
        run("analyze", "-m", "changepoint", "data", env=env).stdout.decode(encoding).splitlines()
    )
    assert lines[0] == "data: 6,000 bytes"
    assert max(map(len, lines)) == 68
    assert [line.index(marker) for line in lines if marker in line] == [7 + 61 // 2]
    assert lines[-1] == "Change points: 3000"


@pytest.mark.parametrize(
    ("data", "heading"),
    [(b"", b"stdin: 0 bytes\n"), pytest.param(b"a", b"stdin: 1 byte\n", marks=pytest.mark.slow)],
)
def test_tiny_input(run, tmp_path, data, heading):
    assert run("analyze", "--plot", "p.PNG", input=data).stdout.startswith(heading)
    assert (tmp_path / "p.PNG").read_bytes().startswith(b"\x89PNG")


def test_compare_runs_every_model_on_a_pipe_with_the_flags_that_apply(run):
    rows = json.loads(run("analyze", "--compare", "--json", "-D", 8, "-1", input=DATA).stdout)
    labels = ["ctw-8", "cts-8", "infinite", "changepoint/ctw-8", "ptw/ctw-8"]
    assert [row["model"] for row in rows[1:]] == labels
    assert rows[0]["bits"] == ctwz.analyze(DATA, level=1, depth=8).bits
    assert all(row["bytes"] == len(DATA) and row["seconds"] > 0 for row in rows)


def test_compare_goes_on_when_one_model_refuses(run):
    done = run("analyze", "--compare", "--textbook", "data", status=1)
    assert "--hypotheses" in done.stderr
    assert [line.split()[0] for line in done.stdout.decode().splitlines()[-2:]] == [
        "infinite",
        "ptw/ctw-64",
    ]


def test_a_file_name_stays_plain_text(run, tmp_path):
    name = os.fsdecode("$\\frac$ <b>&\x1b[31m日本".encode() + b"\xff")
    (tmp_path / name).write_bytes(DATA)
    done = run("analyze", "-m", "changepoint", "--plot", "plot.svg", name)
    shown = "$\\frac$ <b>&\\x1b[31m日本\\xff"
    assert done.stdout.decode().startswith(shown)
    assert done.stderr == ""
    assert {shown, "change point"} <= set(
        ElementTree.parse(tmp_path / "plot.svg").getroot().itertext()
    )


def test_a_missing_extra_is_one_line(run, tmp_path):
    (tmp_path / "matplotlib.py").write_text("raise ModuleNotFoundError('matplotlib')")
    env = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = run("analyze", "--plot", "plot.png", "data", env=env, status=1)
    assert done.stdout == b""
    assert done.stderr.count("\n") == 1
    assert "ctwz[plot]" in done.stderr


def test_the_plot_never_replaces_the_input(run, tmp_path):
    (tmp_path / "photo.png").write_bytes(DATA)
    assert "overwrite" in run("analyze", "--plot", "./photo.png", "photo.png", status=1).stderr
    assert (tmp_path / "photo.png").read_bytes() == DATA


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["missing"], "missing: No such file"),
        (["."], "Is a directory"),
        (["--plot", "plot.gif", "data"], ".png or .svg"),
        (["--plot", "nowhere/plot.png", "data"], "nowhere: No such file"),
        (["--compare", "-m", "ctw", "data"], "takes no -m"),
        (["-m", "ctw", "-D", "9999", "data"], "from 0 to 1024"),
        (["-m", "changepoint", "--change-rate", "x", "data"], "neither a number nor"),
        (["-m", "changepoint", "--textbook", "data"], "--hypotheses"),
        (["-m", "ctw", "--memory", "1M", "data"], "needs more memory"),
    ],
)
def test_errors_are_one_line(run, args, message):
    done = run("analyze", *args, status=1)
    assert done.stdout == b""
    assert done.stderr.count("\n") == 1
    assert message in done.stderr
