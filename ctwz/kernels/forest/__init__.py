"""The forest model, built once for each instruction set."""
