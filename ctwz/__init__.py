"""A compressor that is used like gzip and predicts each bit with context trees."""

__version__ = "1.0.0"
