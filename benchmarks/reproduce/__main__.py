"""Writes docs/papers.md and its plots."""

from benchmarks.reproduce import misawa, shimada, veness
from benchmarks.reproduce.page import DOCS
from corpus import fetch

INTRODUCTION = """\
# The papers' results

`make reproduce` writes this page and its plots, in about 15 minutes. Sizes are ideal code lengths
on the Calgary corpus or on seeded synthetic data, and do not depend on the machine.
"""


def main() -> None:
    calgary = fetch.fetch() / "calgary"
    sections = [INTRODUCTION, veness.section(calgary), misawa.section(calgary), shimada.section()]
    (DOCS / "papers.md").write_text("\n".join(sections), encoding="utf-8")
    print(f"wrote {DOCS / 'papers.md'}")


if __name__ == "__main__":
    main()
