"""The choices that options name. Headers store the positions in these tuples."""

BASES = ("ctw", "cts", "infinite")
WRAPPERS = ("changepoint", "ptw")
MODELS = ("forest", *BASES, *WRAPPERS)
CONTEXTS = ("bytes", "phase", "stream")
ESTIMATORS = ("kt", "decay", "ptw")
