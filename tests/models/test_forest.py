"""The presets as data: they stay within what the kernel holds, and make a ladder."""

import pytest

import ctwz
from ctwz import _core, models
from ctwz.codecs.model import ModelCodec
from ctwz.models.forest import FIXED_BYTES, LARGE, MIB, Forest
from ctwz.models.forest.fields import FIELDS, Field
from ctwz.models.forest.presets import PRESETS, Schedule, Schedules
from ctwz.models.forest.profiles import pair
from ctwz.models.levels import LEVELS
from tests.support.marks import slow_but


def profiles(preset, modelled=0, depth=None):
    return [Forest(preset, depth).profile(kind, modelled) for kind in PRESETS[preset].kinds]


@pytest.mark.parametrize("modelled", [0, LARGE])
@pytest.mark.parametrize("preset", PRESETS)
def test_no_context_is_listed_twice_and_the_directories_are_small(preset, modelled):
    directories = 0
    for profile in profiles(preset, modelled):
        contexts = [context for tree in profile.trees for context in tree]
        assert len(set(contexts)) == len(contexts)
        directories += sum(4 << first.bits + second.bits for first, second in profile.selectors)
    assert directories < FIXED_BYTES // 3


@pytest.mark.parametrize("preset", [number for number in PRESETS if PRESETS[number].compact])
def test_every_kind_fills_the_shape_that_has_an_unrolled_loop(preset):
    shapes = {(len(profile.trees), len(profile.selectors)) for profile in profiles(preset)}
    assert shapes == {(PRESETS[preset].contexts, PRESETS[preset].selectors)}


@pytest.mark.parametrize(
    ("change", "limit"),
    [
        ({"trees": []}, "a context"),
        ({"trees": [[pair("o1")]] * 49}, "fewer contexts"),
        ({"trees": [[pair("o1"), pair("o2")]] * 7}, "fewer trees"),
        ({"trees": [[pair("o1+branch")]]}, "reads STEP"),
        ({"trees": [[(Field("BYTES", 60, 8), FIELDS["o0"])]]}, "within 64 bits"),
        ({"selectors": []}, "number of selectors"),
        ({"selectors": [pair("o1")] * 11}, "number of selectors"),
        ({"selectors": [pair("o1")], "layered": True}, "number of selectors"),
        ({"selectors": [pair("o3")]}, "narrower selectors"),
        ({"match_orders": (4, 8)}, "a matcher for each"),
        ({"match_orders": (33,)}, "from 1 to 32"),
        ({"slowest_rate": 90}, "slowest rate"),
        ({"schedules": Schedules(*[Schedule(4096, 4096, 0)] * 3)}, "rates below"),
    ],
)
def test_the_kernel_refuses_a_profile_beyond_its_limits(change, limit):
    class Changed(Forest):
        def profile(self, kind, modelled):
            return super().profile(kind, modelled)._replace(**change)

    with pytest.raises(ValueError, match=limit):
        _core.encode(Changed(1), b"some text")


@pytest.mark.parametrize(("level", "limit"), [(1, 128), (6, 256), (9, 1024)])
def test_a_whole_block_leaves_room_for_the_interpreter(level, limit):
    model = Forest(LEVELS[level])
    assert ModelCodec(model).memory(model.block_size) <= (limit - 20) * MIB


@pytest.mark.parametrize("preset", PRESETS)
def test_a_small_block_needs_small_tables(preset):
    assert Forest(preset).memory(1000) < FIXED_BYTES + 4 * MIB


@pytest.mark.parametrize("depth", [0, 7, 8, 24, 255])
def test_depth_caps_the_byte_tree(depth):
    uncapped, capped = (profiles(9, depth=limit)[0].trees for limit in (None, depth))
    kept = [node for node in uncapped[0] if node[0].bits + node[1].bits <= depth]
    dropped = [node for node in uncapped[0] if node not in kept]
    assert kept[0][0].feature == "BYTES"
    assert kept in capped
    assert not any(node in tree for tree in capped for node in dropped)


@pytest.mark.parametrize("level", range(1, 10))
def test_each_level_is_smaller_than_the_one_before(corpus, level):
    text = (corpus / "calgary/paper1").read_bytes() + (corpus / "calgary/obj1").read_bytes()
    assert len(ctwz.compress(text, level=level)) < len(ctwz.compress(text, level=level - 1))


@pytest.mark.parametrize("name", ["bib", "news", "paper1", "paper2", "progc"])
def test_level_5_is_smaller_than_level_4_with_as_many_contexts(corpus, name):
    text = (corpus / "calgary" / name).read_bytes()
    assert len(ctwz.compress(text, level=5)) < len(ctwz.compress(text, level=4))


@pytest.mark.slow
def test_each_level_is_smaller_than_the_one_before_on_the_total(corpus):
    files = [path.read_bytes() for path in (corpus / "canterbury").iterdir()]
    sizes = [sum(len(ctwz.compress(data, level=level)) for data in files) for level in LEVELS]
    assert sizes == sorted(set(sizes), reverse=True)


@pytest.mark.parametrize("compat", [None, "1.0"])
def test_the_label_names_the_level(compat):
    assert models.choose(level=7, compat=compat).label == "forest-7"


@pytest.mark.parametrize("level", slow_but({1, 6}, range(1, 10)))
def test_text_that_is_neither_prose_nor_code_is_no_larger_than_in_release_1_0(corpus, level):
    pdf = (corpus / "silesia/reymont").read_bytes()[:700_000]
    old, new = (len(ctwz.compress(pdf, level=level, compat=compat)) for compat in ("1.0", None))
    assert new <= old * 1.005
