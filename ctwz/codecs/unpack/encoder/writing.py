"""Encodes a block that has items. Nothing is trusted until the block has been rebuilt from it."""

from collections import Counter
from collections.abc import Container
from typing import NamedTuple

from ctwz.codecs.base import Coded, Context, Data
from ctwz.codecs.unpack import groups
from ctwz.codecs.unpack.builder import Builder, Ledger
from ctwz.codecs.unpack.codec import REBUILDING, UNIT, Unpack
from ctwz.codecs.unpack.encoder import naming
from ctwz.codecs.unpack.encoder.faults import failures, forgiving
from ctwz.codecs.unpack.encoder.splitter import Splitter
from ctwz.codecs.unpack.items import DEFLATE, SOUND, Item
from ctwz.codecs.unpack.kinds import MEDIA, medium_of
from ctwz.errors import CorruptError
from ctwz.format import container
from ctwz.kernels.loading import load
from ctwz.kernels.unpack.streams import Recipe

UNLIMITED = 1 << 50
SMALL = 4096  # bytes: such a block is always tried as it stands too
FAR = 1 << 19  # bytes: the model for sound always sees repeats that are nearer


class Parts(NamedTuple):
    """A block in pieces, all but its plain bytes coded."""

    codec: Unpack  # with its true sizes
    splitter: Splitter
    groups: list[groups.Group]
    start: bytes  # of the payload
    plain: bytearray


class Selection:
    """Which items are worth unpacking."""

    def __init__(self, codec: Unpack, size: int, context: Context) -> None:
        self.unwanted: Container[bytes] = ()  # digests
        self.model_memory = 0  # the most that a medium's model needs
        self._level = codec.level or 0
        self._reference = codec.inner_context(context).reference
        self._allowance = min(codec.work, codec.ceiling - 3 * size - codec.size - UNIT)
        if codec.wide:
            self._allowance = codec.work
        self._memory: dict[bytes, int | None] = {}

    def __call__(self, item: Item, packed: memoryview) -> bool:
        if item.digest in self.unwanted or self._is_in_reference(item, packed):
            return False
        if item.kind not in MEDIA:
            return True
        if item.digest not in self._memory:
            self._memory[item.digest] = medium_of(item.kind).memory(item.facts, packed, self._level)
            failures["media"] += self._memory[item.digest] is None
        memory = self._memory[item.digest]
        if memory is None or memory > self._allowance:
            return False
        self.model_memory = max(self.model_memory, memory)
        return True

    def _is_in_reference(self, item: Item, packed: memoryview) -> bool:
        """Then it is nearly free as it stands. The reference has deflate's inside too."""
        if not self._reference or not item.digest:
            return False
        copied = load("ctwz.codecs.repeats.planning").count_held(packed, self._reference)
        return bool(10 * copied >= len(packed) * (9 if item.kind == DEFLATE else 3))


def split(codec: Unpack, data: Data, selection: Selection, context: Context) -> Splitter:
    """What a stream costs is known only afterwards, so it is done again without the wasteful."""

    def attempt() -> Splitter:
        splitter = Splitter(Recipe(room=len(data), trail=codec.spare), selection, context.monitor)
        splitter.split(data, codec.items)
        return splitter

    context.monitor.begin(codec.size, REBUILDING / 2)
    splitter = attempt()
    if sum(splitter.losses.values()) <= len(data) // 1000:
        return splitter
    selection.unwanted = splitter.losses
    del splitter
    return attempt()


def memory_to_rebuild(
    data: Data, recipe: bytes, splitter: Splitter, context: Context
) -> int | None:
    """None unless the block comes back exactly."""
    lanes = [memoryview(lane) for lane in splitter.lanes]
    media = {kind: [body for _, body in items] for kind, items in splitter.media.items()}
    plain_size = sum(map(len, lanes))
    ledger = Ledger(UNLIMITED, 0, splitter.media_size)
    context.monitor.begin(plain_size, REBUILDING / 2)
    builder = Builder(recipe, lanes, media, ledger, context.monitor)
    builder.recipe.follow(splitter.recipe)
    try:
        builder.check(data)
    except CorruptError:
        return None
    return ledger.peak if ledger.fits(len(data) + plain_size) else None


def take_apart(codec: Unpack, data: Data, context: Context) -> Parts | None:
    selection = Selection(codec, len(data), context)
    splitter = split(codec, data, selection, context)
    recipe = splitter.recipe.finish()
    if recipe is None or not splitter.kinds:
        return None
    work = memory_to_rebuild(data, recipe, splitter, context)
    if work is None:
        failures["blocks"] += 1
        return None
    sizes, media_size = splitter.sizes, splitter.media_size
    work = max(work, media_size + selection.model_memory)
    final = Unpack(codec.inner, sum(sizes), work, codec.original)
    final.counts = naming.counts(codec.items, splitter.left)
    if final.memory(len(data), len(data)) > codec.ceiling or final.size > container.MAX_BLOCK_SIZE:
        return None
    with context.monitor.part(media_size / (media_size + final.size + 1)):
        held = context._replace(held=len(data) + final.size + media_size)
        memory, level = selection.model_memory, codec.level or 0
        coded = groups.encode_all(splitter.media, level, memory, held, wide=codec.wide)
    splitter.forget_media()
    start = container.pack_sized(recipe)
    start += bytes([sum(1 << lane for lane, size in enumerate(sizes) if lane and size)])
    start += b"".join(container.pack_number(size) for size in sizes[1:] if size)
    return Parts(final, splitter, coded, start + groups.pack_all(coded), splitter.joined_lanes())


def has_far_repeats(data: Data) -> bool:
    """The models for media do not reach those, unless a whole item comes again."""
    if len(data) <= FAR:
        return False
    copies = load("ctwz.codecs.repeats.planning").find(data, FAR, None)
    far = sum(length for start, length, source in copies if start - source > FAR)
    return 10 * far > len(data)


def may_do_better_packed(
    data: Data, size: int, final: Unpack, media: Counter[int], has_gain: bool
) -> bool:
    """Whether to try the block as it stands too: that is quick, or `size` leaves a doubt."""
    if len(data) <= SMALL or 64 * len(data) < final.size or 20 * size > 19 * len(data):
        return True
    if not has_gain:  # from base64 alone, which may only have looked like it
        return 50 * size < len(data)
    is_synthetic = 2 * media[SOUND] > len(data) > 8 * size  # it shrinks more than recordings do
    return is_synthetic or (2 * media.total() > len(data) and has_far_repeats(data))


def encode(codec: Unpack, data: Data, limit: int, context: Context) -> Coded:
    parts = None
    with forgiving():
        parts = take_apart(codec, data, context)
    if parts is None:
        return codec.plain.encode(data, limit, context)
    final, splitter, _, start, plain = parts
    has_gain = bool(splitter.kinds.keys() & {DEFLATE, *MEDIA})
    media = Counter(splitter.marks[-1].media)
    del parts, splitter
    extra = len(final.descriptor()) - len(codec.plain.descriptor())
    payload: bytes | bytearray | None = b"" if len(start) + extra <= limit else None
    if plain and payload is not None:
        inner_context = codec.inner_context(context, len(data))
        inner, payload = codec.inner.encode(plain, limit - len(start) - extra, inner_context)
        final = final.around(inner)
    del plain
    if payload is None:
        return codec.plain.encode(data, limit, context)
    size = len(start) + len(payload) + extra
    if may_do_better_packed(data, size, final, media, has_gain):
        other = codec.plain.encode(data, size, context)
        if other.payload is not None:
            return other
    return Coded(final, start + payload)


class NoRecipe(Recipe):
    def number(self, name: int, number: int = 0, context: int = 0) -> int:
        return number

    def write_stream(self, *_: object) -> bool:
        return True


def plain_bytes(codec: Unpack, data: Data, context: Context) -> Data:
    """With the media, and with every copy of an item, so that their repeats show."""
    splitter = Splitter(NoRecipe(), lambda item, _: item.kind not in MEDIA, context.monitor)
    splitter.split(data, codec.items, each_once=False)
    return splitter.joined_lanes()
