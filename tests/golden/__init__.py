"""Files of format 1 that every build, now and later, must decode."""
