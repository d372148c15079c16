"""`ctwz analyze --alphabet`, as installed."""

import json
from xml.etree import ElementTree

import pytest

from corpus import synthetic
from ctwz.sequences import ContextTree, segment

DNA = "".join("ACGT"[symbol] for symbol in synthetic.shuffled_chains([3000, 3000]))


def analyze(run, *flags, text=DNA, **options):
    return run("analyze", "--alphabet", "ACGT", *flags, input=text.encode(), **options)


def test_json_has_the_librarys_figures(run):
    printed = json.loads(analyze(run, "--json", "-D", 3, "--prior", 1, "--leaf-weight", 0.4).stdout)
    tree = ContextTree("ACGT", 3, prior=1, leaf_weight=0.4, past=DNA[:3])
    tree.update(DNA[3:])
    (best,) = tree.best_trees()
    assert (printed["bits"], printed["entropy_rate"]) == (tree.bits, best.entropy_rate)
    assert printed["tree"]["leaves"] == {key: row.tolist() for key, row in best.leaves.items()}
    assert (printed["symbols"], printed["change_points"]) == (6000, [])


def test_positions_count_the_context_the_unknown_bases_and_earlier_records(run):
    found = segment(ContextTree("ACGT", 3, past=DNA[:3]), DNA[3:])
    text = f">one\n{DNA[:1000]}NNNNN\n>two\n{DNA[1000:]}nn\n"
    printed = json.loads(analyze(run, "--json", "-m", "changepoint", "-D", 3, text=text).stdout)
    (point,) = printed["change_points"]
    assert point == found.change_points[0] + 3 + 5 == pytest.approx(3005, abs=50)
    assert printed["change_intervals"] == (found.intervals() + 3 + 5).tolist()
    assert [(part["start"], part["end"]) for part in printed["parts"]] == [
        (0, point),
        (point, 6007),
    ]
    shown = analyze(run, "-m", "changepoint", "-D", 3, text=text).stdout.decode()
    assert "joined from 2 records, and 7 N left out" in shown
    assert f"  {point}  (95%: " in shown
    assert shown.count("Entropy rate: ") == shown.count("Likeliest tree: 4 leaves") == 2


def test_separate_records_and_missing_bases(run):
    records = [f"{DNA[:500]}NN{DNA[500:1000]}", DNA[1000:]]
    text = "".join(f">record\n{each.lower()}\n" for each in records)
    flags = "--records", "--missing", "N", "-D", 3
    printed = json.loads(analyze(run, "--json", *flags, text=text).stdout)
    assert printed["bits"] == ContextTree("ACGT", 3, missing="N").fit(records).bits
    assert printed["bits_per_symbol"] == printed["bits"] / 6000
    assert (printed["symbols"], printed["unknown"], printed["records"]) == (6000, 2, 2)
    found = segment(ContextTree("ACGT", 3, missing="N", past="N"), "N".join(records))
    shown = analyze(run, "-m", "changepoint", *flags, text=text).stdout.decode()
    assert "6,000 symbols in 2 records, and 2 missing" in shown
    assert f"From {found.change_points[0] - 1} to 6002" in shown
    assert "need --alphabet" in run("analyze", "--records", input=b"", status=1).stderr


@pytest.mark.parametrize(
    ("model", "words"),
    [("ctw", "next symbol"), pytest.param("changepoint", "position", marks=pytest.mark.slow)],
)
def test_the_plot(run, tmp_path, model, words):
    analyze(run, "-m", model, "--plot", "out.svg")
    assert words in "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())


@pytest.mark.parametrize(
    ("flags", "text", "message"),
    [
        ([], ">x\nACGT\nACRT\n", "stdin: line 3: 'R' is not in the alphabet ACGT"),
        ([], ">x\n", "holds no symbols"),
        ([], "ACGT", "too few for depth 10: lower -D"),
        (["-m", "cts"], DNA, "works with -m ctw or -m changepoint"),
        (["--segments", 0], DNA, "--segments does not apply"),
        (["--hypotheses", 4], DNA, "--hypotheses does not apply to ctw"),
        (["--missing", "A"], DNA, "not in the alphabet"),
        (["--missing", "N"], "NN", "holds no symbols"),
        (["-D", -1], DNA, "-D must be"),
        (["-m", "changepoint", "--hypotheses", 0], DNA * 10, "leave out --hypotheses 0"),
    ],
    ids=range(10),
)
def test_refusals(run, flags, text, message):
    done = analyze(run, *flags, text=text, status=1)
    assert message in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == (b"", 1)
