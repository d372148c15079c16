"""Every build on every machine writes the same bytes: `make portability`."""
