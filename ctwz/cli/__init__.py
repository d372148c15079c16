"""The command line: `main` picks a command, `session` runs it, `transfer` does one file."""
