"""Real files, and sizes at the edges, through the installed command."""

import shutil
import subprocess

import pytest

import ctwz
from corpus import fetch
from ctwz.system.buffers import CHUNK_SIZE
from tests.support.samples import noise, text
from tests.support.shell import contents

SILESIA = [entry.name for entry in fetch.manifest() if entry.name.startswith("silesia/")]
slow = pytest.mark.slow


@pytest.mark.slow
@pytest.mark.parametrize("name", ["calgary", "canterbury", "silesia"])
def test_a_corpus_as_files_and_through_pipes(run, corpus, tmp_path, name):
    originals = contents(shutil.copytree(corpus / name, tmp_path / name))
    run("-r", name)
    packed = contents(tmp_path / name)
    assert sum(map(len, packed.values())) < sum(map(len, originals.values()))
    run("-rd", name)
    assert contents(tmp_path / name) == originals
    for file, data in originals.items():
        assert run(input=data).stdout == packed[f"{file}.ctwz"]
    assert run("-d", input=b"".join(packed[f"{file}.ctwz"] for file in originals)).stdout == (
        b"".join(originals.values())
    )


@pytest.mark.parametrize("name", SILESIA)
def test_the_start_of_each_large_file_in_several_blocks(run, corpus, name):
    data = (corpus / name).read_bytes()[:300_000]
    packed = run("--block-size=128k", "-T2", input=data).stdout
    assert run("-d", input=packed).stdout == data


@pytest.mark.parametrize("size", [0, 1, 4095, 4096, 4097, 8192])
def test_sizes_around_a_small_block(run, tmp_path, size):
    (tmp_path / "a").write_bytes(text(size))
    run("--block-size=4k", "a")
    assert run("--block-size=4k", input=text(size)).stdout == (tmp_path / "a.ctwz").read_bytes()
    run("-d", "a")
    assert contents(tmp_path) == {"a": text(size)}


@pytest.mark.parametrize("excess", [-1, 0, 1])
def test_sizes_around_the_default_block(run, excess):
    data = text(5000).rjust(ctwz.Compressor().block_size + excess, b"\0")
    assert run("-d", input=run(input=data).stdout).stdout == data


def test_no_length_comes_back_a_byte_short(run, tmp_path):
    """The range coder's last word ends differently for each."""
    originals = {f"{size}": text(size, seed=size) for size in range(200)}
    for name, data in originals.items():
        (tmp_path / name).write_bytes(data)
    run("-r", ".")
    assert contents(tmp_path).keys() == {f"{name}.ctwz" for name in originals}
    run("-rd", ".")
    assert contents(tmp_path) == originals


@pytest.mark.parametrize("buffer_size", [1 << 16, CHUNK_SIZE])
def test_either_side_may_be_a_multiple_of_a_buffer(run, buffer_size):
    size = 2 * buffer_size
    data = noise(size)
    packed = run("-1", input=data).stdout
    assert run("-d", input=packed).stdout == data
    near = (data[: 2 * size - len(packed) + extra] for extra in range(3))  # headers may be shorter
    shorter = next(each for each in near if len(ctwz.compress(each, level=1)) == size)
    assert run("-d", input=run("-1", input=shorter).stdout).stdout == shorter


@slow
def test_over_4_gib_through_pipes(run, tmp_path):
    size = (4 << 30) + 12345
    with (tmp_path / "a").open("wb") as file:
        file.seek(size - 3)
        file.write(b"end")
    script = "cat a | ctwz -1 | tee a.ctwz | ctwz -d | cmp - a"
    subprocess.run(["bash", "-o", "pipefail", "-c", script], cwd=tmp_path, check=True)
    assert int(run("-lq", "a.ctwz").stdout.split()[1]) == size
    with ctwz.open(tmp_path / "a.ctwz") as file:
        assert (file.seek(size - 3), file.read()) == (size - 3, b"end")


@slow
def test_one_buffer_of_over_2_gib():
    size = (2 << 30) + 1
    assert ctwz.decompress(ctwz.compress(bytes(size), level=1)).count(0) == size
