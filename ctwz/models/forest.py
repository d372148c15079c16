"""Settings of the forest model."""

from typing import NamedTuple, Self

from ctwz.errors import CorruptError

DEFAULT_LEVEL = 6
IDS = range(1, 10)


class Forest(NamedTuple):
    preset: int
    depth: int | None = None

    @classmethod
    def choose(cls, level: int | None, depth: int | None) -> Self:
        if level is not None and level not in IDS:
            raise ValueError(f"the level must be from 1 to 9, not {level}")
        if depth is not None and not 0 <= depth <= 255:
            raise ValueError(f"--depth must be from 0 to 255 bits for the forest, not {depth}")
        return cls(level or DEFAULT_LEVEL, depth)

    @classmethod
    def from_descriptor(cls, descriptor: bytes) -> Self:
        if len(descriptor) > 2:
            raise CorruptError("corrupt model settings")
        return cls(*descriptor)

    @property
    def engine(self) -> str:
        return "forest"

    @property
    def label(self) -> str:
        return f"forest-{self.preset}"

    @property
    def block_size(self) -> int:
        return 16 << 20

    def descriptor(self) -> bytes:
        return bytes([self.preset] if self.depth is None else [self.preset, self.depth])

    def memory(self, size: int) -> int:
        return min(160 << 20, (1 << 20) + 512 * size)

    def check_size(self, size: int) -> None:
        """The forest takes linear time, so no block is too long."""
