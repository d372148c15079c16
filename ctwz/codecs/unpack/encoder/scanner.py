"""Finds the items in a block, and those inside them, until a budget of unpacked bytes is spent."""

from __future__ import annotations

from typing import NamedTuple

from ctwz.codecs.unpack.encoder.signatures import (
    NOTHING,
    TAIL,
    finder,
    goes_on,
    probe_for,
    thorough_size,
)
from ctwz.codecs.unpack.encoder.sorting import SECTOR
from ctwz.codecs.unpack.formats import zip_member
from ctwz.codecs.unpack.items import (
    DEEPEST,
    PNG_DATA,
    ZIP_DIRECTORY,
    Carry,
    Item,
    Opened,
    Probe,
    Scan,
)
from ctwz.codecs.unpack.kinds import MEDIA
from ctwz.kernels.loading import load


class Findings(NamedTuple):
    items: list[Item]
    carry: Carry | None
    stop: int  # where the block should end, which is all of the data unless the budget ran out


class Scanner:
    """Serves one pass over one block.

    While `planning`, it stops where the budget runs out. Otherwise it leaves packed what is over.
    """

    def __init__(self, budget: int, *, planning: bool, with_media: bool) -> None:
        self.used = 0  # plain bytes and media
        self.media = 0
        self.peak = 0  # of the insides of items that hold other items
        self._nested = 0
        self._budget = budget
        self._planning = planning
        self._with_media = with_media

    @property
    def plain(self) -> int:
        return self.used - self.media

    def scan(self, data: memoryview, carry: Carry | None, more: bool, depth: int = 0) -> Findings:
        """The items' places are those in `data`, which goes behind the carry's tail."""
        if not data:
            return Findings([], carry, 0)
        if not carry or not goes_on(carry, data):
            return self._search(data, Carry(b""), more, depth)
        origin = len(carry.tail)
        joined = memoryview(carry.tail + data) if origin else data
        items, carry, stop = self._search(joined, carry, more, depth)
        items = [
            item._replace(start=origin, prefix=bytes(joined[item.start : origin]))
            if item.start < origin
            else item
            for item in items
        ]
        return Findings([item.moved(-origin) for item in items], carry, max(stop - origin, 0))

    def _search(self, data: memoryview, carry: Carry, more: bool, depth: int) -> Findings:
        items: list[Item] = []
        notes: dict[str, object] = {}
        origin = counted = len(carry.tail)
        end = place = 0  # of the last item, and of the search
        thorough, probe = thorough_size(len(data)), carry.probe
        while True:
            if probe is None:
                found, place, layout = finder().find(data, place, thorough)
                probe, place = (
                    (None, len(data)) if found == NOTHING else (probe_for(found, layout), place)
                )
                carry = Carry(b"")
            self.used, counted = self.used + max(place - counted, 0), max(place, counted)
            if self._planning and self.used > self._budget:
                spent = place - self.used + self._budget
                return Findings(items, None, max(spent - (spent - origin) % SECTOR, end))
            if probe is None:
                return Findings(items, Carry(bytes(data[max(end, place - TAIL) :])), len(data))
            scan = Scan(data, self._budget - self.used, more, notes)
            opened = probe(scan, place)
            if isinstance(opened, int) or not self._may_take(opened, end, depth):
                beyond = opened if isinstance(opened, int) else opened.item.end
                place, probe = min(max(beyond, place + (probe is not carry.probe)), len(data)), None
                continue
            before = self.used = self.used + max(opened.item.start, origin) - counted
            item, inner_carry, stop = self._enter(opened, carry.inner, depth)
            if self._planning and (stop is not None or opened.carry):
                if not carry.probe and self._is_late(item, before):
                    return Findings(items, None, max(opened.header or item.start, end))
                if stop is not None:
                    is_all = opened.inner is None or stop == len(opened.inner)
                    stop = item.end if is_all else self._place_of(stop, probe, scan, place)
                    return Findings(items, None, stop)
            counted = max(item.end, counted)
            has_begun = carry.has_begun and probe is carry.probe
            if item.end > max(item.start, origin) and (item.children or item.kind != PNG_DATA):
                item, has_begun = item._replace(is_resumed=has_begun), True
                items.append(self._completed(item, opened, scan, max(end, origin), origin))
                end = items[-1].end
            else:
                self.used = before + max(item.end - item.start, 0)
            if opened.carry:
                self.used += len(data) - counted
                carry = opened.carry._replace(inner=inner_carry, has_begun=has_begun)
                return Findings(items, carry, len(data))
            place = (
                len(data) if opened.full else max(end, item.end, place + (probe is not carry.probe))
            )
            thorough, probe = max(thorough, place + TAIL), None

    def _may_take(self, opened: Opened, end: int, depth: int) -> bool:
        is_medium = opened.item.kind in MEDIA
        if opened.item.start < end or (is_medium and not self._with_media):
            return False
        return depth < DEEPEST or is_medium

    def _enter(
        self, opened: Opened, carry: Carry | None, depth: int
    ) -> tuple[Item, Carry | None, int | None]:
        """Also return, if the budget ran out, how many of the bytes inside it had fitted."""
        item, history = opened.item, opened.history
        if opened.inner is None:
            size = item.end - item.start
            self.used += size
            self.media += size * (item.kind in MEDIA)
            return item, None, size if opened.full else None
        inner = memoryview(opened.inner)[history:]
        self.used += history
        self._nested += len(opened.inner)
        more = bool(opened.carry) or opened.full
        children, carry, stop = self.scan(inner, carry or opened.hint, more, depth + 1)
        self.peak = max(self.peak, self._nested * bool(children))
        self._nested -= len(opened.inner)
        children = [child.moved(history) for child in children]
        item = item._replace(children=children, inner_size=len(opened.inner))
        return item, carry, history + stop if opened.full or stop < len(inner) else None

    def _is_late(self, item: Item, before: int) -> bool:
        """Whether an item that does not fit had better start the next block."""
        return before * (2 if item.kind in MEDIA else 8 / 7) > self.used

    @staticmethod
    def _place_of(count: int, probe: Probe, scan: Scan, place: int) -> int:
        """Where an item has given so many bytes."""
        opened = probe(scan._replace(room=count), place)
        return place if isinstance(opened, int) else opened.item.end

    @staticmethod
    def _completed(item: Item, opened: Opened, scan: Scan, floor: int, origin: int) -> Item:
        if item.kind != ZIP_DIRECTORY:
            hashlib = load("hashlib")  # it takes 3 MiB, which a false start should not cost
            digest = hashlib.blake2b(scan.data[item.start : item.end], digest_size=16)
            digest.update(b"%d %d %d" % (item.kind, max(origin - item.start, 0), opened.history))
            item = item._replace(digest=digest.digest())
        if opened.header is None or opened.header < floor:
            return item
        scan.notes["has members"] = True
        return zip_member.around(item, opened.header, opened, scan.data)
