"""One real file of each everyday kind, beside xz and the special tools.

None was used in tuning. A missing tool is left out. All of them come with:

    apt-get install p7zip-full bzip3 qpdf libjxl-tools flac wavpack
    pip install pyarrow pcodec lepton_jpeg_python
"""

import io
import lzma
import subprocess
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from corpus import fetch, packages

from .programs import PROGRAMS, round_trip

GENERAL = ("xz -9e", "ctwz -6", "ctwz -9")
GRID = 540 * 1081  # the floats that end the relief's file

Tool = Callable[[Path], int]


def program(name: str) -> Tool:
    def size(path: Path) -> int:
        if not PROGRAMS[name].is_installed:
            raise FileNotFoundError(f"it is in Debian's {PROGRAMS[name].package}")
        return round_trip(PROGRAMS[name], path).size

    return size


def command(line: str, then: Callable[[bytes], bytes] = bytes) -> Tool:
    """It reads {0} and writes {1}."""

    def size(path: Path) -> int:
        with tempfile.TemporaryDirectory() as folder:
            words = [word.format(path, Path(folder, "out")) for word in line.split()]
            subprocess.run(words, check=True, capture_output=True)
            return len(then(next(Path(folder).iterdir()).read_bytes()))

    return size


xz = partial(lzma.compress, preset=9 | lzma.PRESET_EXTREME)


def parquet(path: Path) -> int:
    from pyarrow import csv, parquet

    target = io.BytesIO()
    parquet.write_table(csv.read_csv(path), target, compression="brotli", compression_level=11)
    return len(target.getvalue())


def pcodec(path: Path) -> int:
    import numpy as np
    from pcodec import ChunkConfig, standalone

    array = np.fromfile(path, ">f4").astype("=f4")
    return len(standalone.simple_compress(array, ChunkConfig(compression_level=12)))


def unzipped(path: Path) -> int:
    target = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(target, "w") as stored:
        for member in source.infolist():
            stored.writestr(member, source.read(member), zipfile.ZIP_STORED)
    return len(xz(target.getvalue()))


def lepton(path: Path) -> int:
    import lepton_jpeg_python

    return len(lepton_jpeg_python.compress_bytes(path.read_bytes(), {"max_partitions": 1}))


class Sample(NamedTuple):
    title: str
    package: str
    pattern: str
    tools: dict[str, Tool]  # with a star, it does not give the same bytes back
    last: int = 0  # bytes that are kept, if not all


CJXL = "cjxl -d 0 -e 9 {0} {1}.jxl"
QPDF = "qpdf --stream-data=uncompress --object-streams=disable {0} {1}"
SAMPLES = {
    "jargon.txt": Sample(
        "text", "jargon-text", "*/jargon.txt.gz", {n: program(n) for n in ("7z PPMd", "bzip3")}
    ),
    "health.csv": Sample(
        "CSV table",
        "statsmodels==0.15.0",
        "*/src/randhie.csv",
        {"Parquet, Brotli*": parquet, "7z PPMd": program("7z PPMd"), "bzip3": program("bzip3")},
    ),
    "relief.f4": Sample(
        "array of floats", "ferret-datasets", "*/etopo20.cdf", {"pcodec": pcodec}, 4 * GRID
    ),
    "math3.jar": Sample(
        "jar", "libcommons-math3-java", "*/java/commons-math3.jar", {"unzip, xz*": unzipped}
    ),
    "gnuplot.pdf": Sample("PDF", "gnuplot-doc", "*/gnuplot.pdf", {"qpdf, xz*": command(QPDF, xz)}),
    "bird.jpg": Sample(
        "JPEG",
        "lomiri-wallpapers-20.04",
        "*/Kleiber_*.jpg",
        {"Lepton": lepton, "JPEG XL": command(CJXL)},
    ),
    "desktop.png": Sample(
        "PNG",
        "debian-edu-doc-en",
        "*bookworm-manual-images/27-Tjener-Xfce_Desktop.png",
        {"JPEG XL*": command(CJXL)},
    ),
    "startup.wav": Sample(
        "WAV",
        "gnome-audio",
        "*/sounds/startup3.wav",
        {
            "FLAC": command("flac -8 --no-padding --no-seektable -o {1} {0}"),
            "WavPack": command("wavpack -hh -x6 {0} -o {1}"),
        },
    ),
}


def gather(name: str) -> Path:
    path, sample = fetch.DATA / "everyday" / name, SAMPLES[name]
    if not path.exists():
        (data,) = packages.members(sample.package, sample.pattern).values()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data[-sample.last :])
    return path


def sizes_by(tools: dict[str, Tool], path: Path) -> Iterator[tuple[str, int]]:
    for name, tool in tools.items():
        try:
            yield name, tool(path)
        except (FileNotFoundError, ImportError) as error:
            print(f"{name} is left out: {error}")


def everyday() -> Iterator[tuple[str, object]]:
    general = {name: program(name) for name in GENERAL}
    for name, sample in SAMPLES.items():
        path = gather(name)
        sizes = {"original": path.stat().st_size, **dict(sizes_by(general, path))}
        yield sample.title, [sizes, dict(sizes_by(sample.tools, path))]
