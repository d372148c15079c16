"""Fuzzing: `make fuzz`, and a short seeded form among the default tests."""
