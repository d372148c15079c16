"""Figures that others published, in bits a byte, and the settings that they belong to."""

# Veness, White, Bowling and György, "Partition Tree Weighting", Table 1: kt, dec-kt and ptw-kt.
TABLE_1_ROWS = {
    "bib": (1.79, 1.78, 1.77),
    "book1": (2.17, 2.18, 2.17),
    "book2": (1.89, 1.88, 1.87),
    "geo": (4.38, 4.30, 4.20),
    "news": (2.32, 2.31, 2.31),
    "obj1": (3.73, 3.67, 3.64),
    "obj2": (2.39, 2.31, 2.25),
    "paper1": (2.25, 2.25, 2.25),
    "paper2": (2.20, 2.20, 2.20),
    "paper3": (2.45, 2.45, 2.45),
    "paper4": (2.76, 2.75, 2.75),
    "paper5": (2.89, 2.87, 2.88),
    "paper6": (2.34, 2.33, 2.33),
    "pic": (0.79, 0.78, 0.77),
    "progc": (2.30, 2.28, 2.29),
    "progl": (1.61, 1.60, 1.59),
    "progp": (1.64, 1.62, 1.61),
    "trans": (1.37, 1.36, 1.35),
}
TABLE_1 = {
    estimator: {name: row[column] for name, row in TABLE_1_ROWS.items()}
    for column, estimator in enumerate(("kt", "decay", "ptw"))
}
TABLE_1_OPTIONS = {
    "model": "cts",
    "depth": 48,
    "context": "phase",
    "prior": 0.0625,
    "leaf_weight": 0.075,
}

CALGARY_18 = tuple(TABLE_1_ROWS)
CALGARY_14 = tuple(
    name for name in CALGARY_18 if name not in ("paper3", "paper4", "paper5", "paper6")
)

# Bellemare, Veness and Talvitie, "Skip Context Tree Switching", Table 1. It reads each byte from
# its least significant bit.
PLAIN_CTW = {"obj1": 4.63, "progc": 3.00, "geo": 5.01}
REVERSE_BITS = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))
