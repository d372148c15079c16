"""What the rest of ctwz knows about a model."""

from typing import Protocol


class Model(Protocol):
    """Validated, immutable, picklable settings: all that a block's bytes depend on."""

    @property
    def engine(self) -> str:
        """Which compiled engine runs it."""

    @property
    def label(self) -> str:
        """A short name for listings."""

    @property
    def block_size(self) -> int:
        """The block size to use when none is given."""

    @property
    def memory_advice(self) -> str:
        """What to use in order to need less memory."""

    def descriptor(self) -> bytes:
        """The settings as a header stores them. The first byte is the model's id."""

    def memory(self, size: int) -> int:
        """The most that the engine allocates for a block of `size` bytes, either way."""

    def check_size(self, size: int) -> None:
        """Raise ValueError, naming the limit and the flag, if such a block is too long to run."""
