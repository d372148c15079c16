"""Puts a block together from its recipe, its plain bytes and its media."""

import io
from collections import deque
from collections.abc import Mapping, Sequence

from ctwz.codecs.base import Data
from ctwz.codecs.unpack.items import DEEPEST, END
from ctwz.codecs.unpack.kinds import format_of
from ctwz.codecs.unpack.lanes import AGAIN, KEPT, LANES, LONG_RUN, Built, Name, Site, impossible
from ctwz.kernels.unpack.streams import Recipe
from ctwz.runtime.calls import Monitor
from ctwz.system.buffers import CHUNK_SIZE

WORKSPACE = 4 << 20  # a recipe's tables, and its buffer for a stream
ITEM_COST = 16  # of work, which is counted in bytes
WORK = 4 * DEEPEST  # at most, for each byte of memory that a block declares


class Ledger:
    """Counts the memory and the work of building. The encoder does so to learn what to declare."""

    def __init__(self, limit: int, size: int, media_size: int) -> None:
        """`size` is that of the block and its plain bytes."""
        self.held = 0  # for the items at hand
        self.peak = self.kept = WORKSPACE + media_size
        self._limit = limit
        self._size = size
        self._work = 0

    def hold(self, size: int) -> None:
        self.held += size
        self.peak = max(self.peak, self.kept + self.held)
        self._work += size + ITEM_COST
        if self.peak > self._limit or self._work > WORK * (self._size + self._limit):
            raise impossible()

    def fits(self, size: int) -> bool:
        """Whether the same would pass with the peak as the limit."""
        return self._work <= WORK * (size + self.peak)


class Comparison:
    """Stands in for the output, which the encoder has already."""

    def __init__(self, expected: Data) -> None:
        self._expected, self._position = memoryview(expected), 0

    def tell(self) -> int:
        return self._position

    def write(self, piece: Data) -> None:
        for start in range(0, len(piece), CHUNK_SIZE):
            chunk = bytes(piece[start : start + CHUNK_SIZE])
            if chunk != bytes(self._expected[self._position :][: len(chunk)]):
                raise impossible()
            self._position += len(chunk)


class Builder:
    def __init__(
        self,
        recipe: bytes,
        lanes: Sequence[memoryview],
        media: Mapping[int, Sequence[Data]],
        ledger: Ledger,
        monitor: Monitor,
    ) -> None:
        self.recipe = Recipe(payload=recipe)
        self._lanes = list(lanes)
        self._media = {kind: deque(bodies) for kind, bodies in media.items()}
        self._ledger = ledger
        self._monitor = monitor
        self._kept: list[Built] = []
        self._last_same = -1
        self._last_lane = 0

    def build(self, size: int) -> bytes:
        return self._read_site(Site(0, 0), size)

    def check(self, expected: Data) -> None:
        """Raises CorruptError unless `build` would return these bytes."""
        self._write_site(Site(0, 0), len(expected), Comparison(expected))

    def report(self, count: int) -> None:
        self._monitor.done += count
        self._monitor.check()

    def take(self, site: Site, size: int) -> memoryview:
        lane = self._lanes[site.lane]
        if size > len(lane):
            raise impossible()
        self._lanes[site.lane] = lane[size:]
        return lane[:size]

    def _take_run(self, site: Site, size: int) -> memoryview:
        if size >= LONG_RUN:
            self.take(site, self.recipe.number(Name.PADDING))
        return self.take(site, size)

    def _read_site(self, site: Site, size: int) -> bytes:
        self._write_site(site, size, output := io.BytesIO())
        return output.getvalue()

    def _write_site(self, site: Site, size: int, output: io.BytesIO | Comparison) -> None:
        """Writes exactly `size` bytes, or raises."""
        kind = END
        while kind := self.recipe.number(Name.KIND, 0, kind + 16 * min(site.depth, 3)):
            if kind > 15:
                raise impossible()
            gap = self.recipe.number(Name.GAP, 0, kind)
            output.write(self._take_run(site, min(gap, size - output.tell())))
            site.position = output.tell()
            packed = self.read_item(site, kind, size - site.position).packed
            if not 0 < len(packed) <= size - site.position:
                raise impossible()
            output.write(packed)
            del packed
        output.write(self._take_run(site, size - output.tell()))

    def read_inner(self, site: Site, kind: int) -> Data:
        size = self.recipe.number(Name.INNER_SIZE, 0, kind)
        lane = self._last_lane = self.recipe.number(Name.LANE, 0, self._last_lane)
        if lane > LANES or site.depth == DEEPEST:
            raise impossible()
        if lane < LANES:  # it has no items
            return self._take_run(Site(lane, site.depth + 1), size)
        self._ledger.hold(size)
        inner = Site(self.recipe.number(Name.LANE, 0, LANES + 1) % LANES, site.depth + 1)
        return self._read_site(inner, size)

    def read_item(self, site: Site, kind: int, room: int) -> Built:
        ledger, recipe = self._ledger, self.recipe
        self._monitor.check()
        use = recipe.number(Name.USE, 0, kind)
        if use == AGAIN:
            return self._read_same()
        skip, held = recipe.number(Name.SKIP), ledger.held
        ledger.hold(skip)
        if kind not in self._media:
            built = format_of(kind).read(self, site, room + skip)
        elif self._media[kind]:
            built = Built(self._media[kind].popleft())
        else:
            raise impossible()
        ledger.kept += len(built.packed) * (use == KEPT)
        ledger.hold(len(built.packed) if site.depth else 0)
        ledger.held = held
        built = built._replace(packed=memoryview(built.packed)[skip:])
        if use == KEPT:
            self._kept.append(built)
        return built

    def _read_same(self) -> Built:
        step = self.recipe.number(Name.EARLIER)
        if step >= len(self._kept):
            raise impossible()
        self._last_same = (self._last_same + 1 + step) % len(self._kept)
        return self._kept[self._last_same]
