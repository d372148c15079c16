"""`make bench`: ctwz beside its peers, written up as docs/benchmarks.md."""
