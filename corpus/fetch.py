"""Put the public corpora in corpus/data, checking each file against the manifest.

They are downloaded, unless CTWZ_CORPUS names a local copy with the same layout, in which any file
may be packed with xz.
"""

import bz2
import csv
import functools
import hashlib
import io
import lzma
import os
import sys
import tarfile
import urllib.request
from pathlib import Path, PurePosixPath
from typing import NamedTuple

DATA = Path(__file__).resolve().parent / "data"

# A corpus is either one tar file, or a folder of bzip2 files.
URLS = {
    "calgary": "https://corpus.canterbury.ac.nz/resources/calgary.tar.gz",
    "canterbury": "https://corpus.canterbury.ac.nz/resources/cantrbry.tar.gz",
    "silesia": "https://sun.aei.polsl.pl/~sdeor/corpus/",
}


class Entry(NamedTuple):
    name: str  # such as "calgary/paper1"
    size: int
    sha256: str


def manifest() -> list[Entry]:
    with (DATA.parent / "manifest.tsv").open(newline="") as file:
        rows = csv.DictReader(file, delimiter="\t")
        return [Entry(row["name"], int(row["size"]), row["sha256"]) for row in rows]


def missing(folder: Path = DATA) -> list[Entry]:
    return [entry for entry in manifest() if not (folder / entry.name).is_file()]


def fetch(folder: Path = DATA) -> Path:
    """Add the files that `folder` lacks, and return it."""
    local_copy = os.environ.get("CTWZ_CORPUS")
    for entry in missing(folder):
        data = read_local(Path(local_copy, entry.name)) if local_copy else read_remote(entry.name)
        if (len(data), hashlib.sha256(data).hexdigest()) != (entry.size, entry.sha256):
            raise ValueError(f"{entry.name} does not match the manifest")
        save(folder / entry.name, data)
    return folder


def read_local(path: Path) -> bytes:
    packed = path.with_name(path.name + ".xz")
    return lzma.decompress(packed.read_bytes()) if packed.exists() else path.read_bytes()


def read_remote(name: str) -> bytes:
    corpus, file_name = name.split("/")
    url = URLS[corpus]
    if url.endswith("/"):
        return bz2.decompress(download(f"{url}{file_name}.bz2"))
    with tarfile.open(fileobj=io.BytesIO(download(url))) as archive:
        for member in archive:
            if PurePosixPath(member.name).name == file_name and (
                file := archive.extractfile(member)
            ):
                return file.read()
    raise ValueError(f"{url} holds no {file_name}")


@functools.lru_cache(maxsize=1)
def download(url: str) -> bytes:
    with urllib.request.urlopen(url, timeout=60) as response:
        return bytes(response.read())


def save(path: Path, data: bytes) -> None:
    """Write under another name first, so that a parallel test never sees half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.parent.parent / f".partial-{os.getpid()}"
    partial.write_bytes(data)
    partial.replace(path)


if __name__ == "__main__":
    try:
        print(fetch())
    except (OSError, ValueError) as error:
        sys.exit(f"corpus: {error} (CTWZ_CORPUS can name a local copy)")
