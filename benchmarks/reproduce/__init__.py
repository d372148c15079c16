"""The papers' tables and plots from our own code. `make reproduce` writes docs/papers.md."""
