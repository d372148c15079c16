"""`python -m ctwz` is the `ctwz` command."""

from ctwz.cli.main import ctwz

if __name__ == "__main__":
    ctwz()
