"""Model settings: from options, and from a header."""

from typing import Any

from ctwz.errors import CorruptError, UnsupportedError
from ctwz.models import forest
from ctwz.models.base import MAX_BLOCK_SIZE, Model

__all__ = ["MAX_BLOCK_SIZE", "Model", "choose", "from_descriptor"]


def choose(
    *, level: int | None = None, model: str | None = None, depth: int | None = None, **options: Any
) -> Model:
    """Validate options named as the flags are. None means "not given".

    Raises ValueError for a bad value or an option that the model would ignore.
    """
    if model not in (None, "forest"):
        raise ValueError(f"unknown model {model!r}")
    for name, value in options.items():
        if value is not None:
            raise ValueError(f"--{name.replace('_', '-')} does not apply to the forest")
    return forest.Forest.choose(level, depth)


def from_descriptor(descriptor: bytes) -> Model:
    """The inverse of `Model.descriptor`."""
    if not descriptor:
        raise CorruptError("corrupt model settings")
    if descriptor[0] in forest.IDS:
        return forest.Forest.from_descriptor(descriptor)
    raise UnsupportedError(f"needs a newer ctwz (model id {descriptor[0]})")
