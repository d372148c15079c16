"""Format 1 stays as it is, and the golden files reach all of it."""

from itertools import product

import pytest

import ctwz
from corpus import kinds, tables
from corpus.arrays import ARRAYS
from ctwz import _core, models
from ctwz.codecs import table
from ctwz.models import names
from ctwz.models.forest.kinds import ARRAY, PROSE
from tests.support.samples import parse, split

from . import files, make
from .cases import CASES, LEVELS


@pytest.mark.parametrize("name", CASES)
def test_a_golden_file_decodes_and_is_still_written(name):
    files.check(name)


def is_current(path):
    twin = files.CURRENT / path.name
    return twin.exists() and twin.read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    "path",
    [path for path in files.released() if not is_current(path)],  # the rest are decoded above
    ids=lambda path: f"{path.parent.name}-{path.stem}",
)
def test_a_released_file_decodes(path):
    files.check_released(path)


def test_no_file_is_missing_or_left_over():
    assert {path.stem for path in files.CURRENT.glob("*.ctwz")} == set(CASES)
    for release in files.RELEASED.iterdir():
        assert {path.stem for path in release.glob("*.ctwz")} == set(
            files.original_digests(release)
        )


def test_every_id_is_in_a_golden_file():
    found = set()
    for path in files.CURRENT.glob("*.ctwz"):
        for record in split(path.read_bytes()):
            descriptor = parse(record)[0].descriptor
            codec = table.parse(descriptor) if descriptor else None
            while codec:
                found.add(codec.descriptor()[0])
                codec = getattr(codec, "inner", None)
    assert found == {number for ids in table.CODECS for number in ids}


def test_the_command_decodes_the_golden_files_joined(run):
    chosen = ["empty", "name-and-time", "level-1", "stored", "cts"]
    joined = b"".join((files.CURRENT / f"{name}.ctwz").read_bytes() for name in chosen)
    assert run("-d", input=joined).stdout == b"".join(CASES[name].original() for name in chosen)


def test_a_release_is_written_once_and_holds_only_what_is_new(tmp_path, monkeypatch):
    monkeypatch.setattr(make, "CASES", {name: CASES[name] for name in ("coded", "empty")})
    make.release(tmp_path / "first")
    files.check_released(tmp_path / "first/coded.ctwz")
    with pytest.raises(FileExistsError):
        make.release(tmp_path / "first")
    (tmp_path / "first/coded.ctwz").unlink()
    make.release(tmp_path / "second")
    assert [path.stem for path in tmp_path.glob("second/*.ctwz")] == ["coded"]


def test_a_change_in_either_direction_is_noticed(tmp_path):
    make.write("coded", tmp_path)
    files.check("coded", tmp_path)
    original = CASES["coded"].original()
    for other, complaint in [
        (ctwz.compress(original[1:]), "decodes to other bytes"),
        (ctwz.compress(original, level=1), "written differently"),
    ]:
        (tmp_path / "coded.ctwz").write_bytes(other)
        with pytest.raises(AssertionError, match=complaint):
            files.check("coded", tmp_path)


def test_the_cases_name_every_level_and_choice():
    def used(*keywords):
        return {tuple(map(case.options.get, keywords)) for case in CASES.values()}

    assert used("level") >= set(product(range(1, 10)))
    assert used("model") >= set(product(names.BAYES_MODELS))
    every_tree = set(product(names.BASES, names.ESTIMATORS, names.CONTEXTS))
    assert used("model", "estimator", "context") >= every_tree


def test_only_the_cases_meant_to_be_stored_escape_their_model():
    def is_stored(name):
        records = split((files.CURRENT / f"{name}.ctwz").read_bytes())
        return any(parse(record)[0].stored for record in records)

    stored = {"empty", "one-byte", "stored", "coded-and-stored-blocks", "kind-noise"}
    assert set(filter(is_stored, CASES)) == stored


@pytest.mark.parametrize("name", [name for name in CASES if name.endswith("evicting")])
def test_eviction_is_reached(name):
    original, options = CASES[name].original(), CASES[name].options
    unbounded = _core.score(models.choose(**options | {"segments": 0}), original)
    assert unbounded["segments"] > 10 * options["segments"]


KIND_NAMES = [*kinds.KINDS, "ARRAY", "TABLE", "JSON", "LOG", "PAGES", "PROSE"]


def pieces(name):
    """The kind and the argument of each piece that the forest cuts the case into."""
    found = _core.score(models.choose(**CASES[name].options), CASES[name].original())["pieces"]
    return {(KIND_NAMES[kind], argument) for kind, _, argument in found}


@pytest.mark.parametrize("level", LEVELS)
def test_each_level_meets_every_kind_and_filter(level):
    found = pieces(f"level-{level}")
    assert {kind for kind, _ in pieces(f"level-{level}-compat")} == set(kinds.KINDS)
    both = {kind for kind, _ in found | pieces(f"tables-{level}")}
    assert both == {*kinds.KINDS, *tables.KINDS, "PROSE"} - ({"LOG"} if level < 7 else set())
    assert found >= {("X86", 0), ("X86", 1), ("SAMPLES", 2), ("SAMPLES", 300), ("RECORDS", 23)}


def test_level_0_meets_every_kind_that_it_has():
    found = pieces("level-0")
    assert {kind for kind, _ in found} >= {"BINARY", "RAW", "COPY"}
    assert found >= {("X86", 0), ("X86", 1), ("SAMPLES", 2), ("SAMPLES", 4), ("SAMPLES", 300)}


@pytest.mark.parametrize("kind", kinds.KINDS)
def test_each_generator_reaches_its_kind(kind):
    for source in kinds.KINDS[kind]:
        found = dict(pieces(f"kind-{source.__name__}"))
        assert kind in found or (kind, *found) in [("SAMPLES", "ARRAY"), ("TEXT", "PROSE")], (
            source.__name__
        )


@pytest.mark.parametrize("level", [1, 6])
def test_the_long_text_is_long_enough_to_be_ranked(level):
    case = CASES[f"long-text-{level}"]
    ((kind, end, _),) = _core.score(models.choose(**case.options), case.original())["pieces"]
    assert kind == PROSE
    assert end >= 1 << 20


@pytest.mark.parametrize("name", [name for name in CASES if name.endswith("-compat")])
def test_compat_writes_a_model_of_that_release(name):
    def descriptor(path):
        return parse(split(path.read_bytes())[0])[0].descriptor

    released = files.RELEASED / "1.0" / f"{name.removesuffix('-compat')}.ctwz"
    assert descriptor(files.CURRENT / f"{name}.ctwz") == descriptor(released)


@pytest.mark.parametrize("name", [name for name in CASES if name.startswith("array")])
def test_the_arrays_are_coded_as_arrays(name):
    found = _core.score(models.choose(**CASES[name].options), CASES[name].original())["pieces"]
    expected = {"arrays-0": len(ARRAYS) - 2, "arrays-6": len(ARRAYS)}.get(name, 1)
    assert [kind for kind, _, _ in found].count(ARRAY) >= expected
