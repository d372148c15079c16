"""Writes the golden files of new cases: `python -m tests.golden.make`. It replaces none."""

import sys

import ctwz

from .cases import CASES
from .files import FOLDER, SUMS, digest, original_digests


def write(name, folder):
    """A name that was ever recorded stays taken, even if its file has been removed."""
    if name in original_digests(folder):
        raise FileExistsError(f"{name}: a golden file is never written again")
    original = CASES[name].original()
    packed = ctwz.compress(original, **CASES[name].options)
    if ctwz.decompress(packed) != original:
        raise ValueError(f"{name}: does not decode to its original")
    with (folder / f"{name}.ctwz").open("xb") as file:
        file.write(packed)
    with (folder / SUMS).open("a") as sums:
        print(f"{digest(original)}  {name}", file=sums)
    return len(packed)


def main():
    FOLDER.mkdir(exist_ok=True)
    recorded = original_digests()
    new = [name for name in CASES if name not in recorded]
    try:
        size = sum(write(name, FOLDER) for name in new)
    except (OSError, ValueError) as error:
        sys.exit(str(error))
    print(f"wrote {len(new)} golden files of {size:,} bytes, and left {len(recorded)} as they are")


if __name__ == "__main__":
    main()
