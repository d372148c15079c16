"""The forest's levels, as data. A released row is frozen: an improvement takes a new id."""

from typing import NamedTuple


class Pace(NamedTuple):
    """A weight set's learning rate falls from floor + boost to floor, as fast as `aging` says."""

    floor: int
    boost: int
    aging: int


class Paces(NamedTuple):
    base: Pace
    corrections: Pace
    streaks: Pace


class Preset(NamedTuple):
    contexts: int  # how many of a kind's contexts are used, from the first on
    trees: int  # how many of the chains among them are weighted
    selectors: int
    matchers: int
    streaks: bool
    voting: bool
    paces: Paces
    doubt: int  # in 1024ths: a match that is less likely to be wrong is coded with a flag
    node_mib: int
    match_mib: int  # for each matcher
    block_mib: int  # this and the next guide the encoder only, and may change
    shortest_copy: int


class Kind(NamedTuple):
    """How one kind of piece is modelled. The lists are of `fields`, the most useful first."""

    contexts: str
    selectors: str
    match_orders: tuple[int, ...]
    slowest_rate: int


CHAINS = (
    "o0 o1 o2 o3 o4 o5 o6 o8 o8+old4",
    "bases2 bases4 bases6 bases8 bases9 bases10 bases11 bases12 bases14 bases16 bases18 bases22",
    "word words words+word2",
    "opcode instruction instruction+ops2 instruction+ops4 instruction+ops6",
    "offset offset+up1 offset+up2",
)

KINDS = (
    Kind(  # text
        "o2 o4 word o1 o3 words o6 shape4+o1 word+word2 o5 cell1+place above1+o1 two2+o1 "
        "brackets+o1 match+o1 marks3+word o0 words+word2 element+word o8 one2+o1 three2+o1 class8 "
        "opener+word content skip2 margins next2+word cell3+o1 shape8 o8+old4 short+middle",
        "state class2+branch expect+o0 branch+class1 bracket+later number+trust o1+later",
        match_orders=(8, 5, 20),
        slowest_rate=10,
    ),
    Kind(  # wide text
        "o2 o4 o6 o3 word o8 o1 words o5 skip1 skip3 o8+old4 match+o1 two2+o2 three2+o2 "
        "word+word2 o0 marks3+word class8 one2+o1 next2+word words+word2 skip2 shape4+o2 "
        "column+o1 short+middle above1+o1 opener+word",
        "state o1+later expect+o0 branch+class1 skip1+later class2+trust",
        match_orders=(8, 16, 32),
        slowest_rate=10,
    ),
    Kind(  # bases
        "bases2 bases6 bases11 column+bases1 bases9 bases4 bases12 o3 bases8 bases14 bases16 o1 "
        "bases10 bases18 match+bases2 bases22 o6 word",
        "state column+later expect+o0 bases3+branch",
        match_orders=(12, 20, 16),
        slowest_rate=2,
    ),
    Kind(  # binary
        "o1 o2 o3 o0 o4 skip1 o6 skip2 far2 match+o1 word one2+o1 two2+o1 fourth+align far1+o1 "
        "fourth+o1 o5 three2+o1 class8 eighth+align words o8 marks3 short+middle one4 skip3 "
        "shape4 class3+align",
        "state o1+later expect+o0 branch+align skip1+later class2+trust",
        match_orders=(5, 10, 20),
        slowest_rate=14,
    ),
    Kind(  # records
        "o1 o2 offset+up1 o3 offset+o1 up1+o1 offset up4 o4 offset+up2 up3+o1 o6 match+offset "
        "skip1+offset up6+o1 o0 far2 two2+o1 word sides+o1 one2+offset offset+o2 up1+right up4+o2 "
        "fourth+o1 skip2 three2+o1 class8",
        "state slot+branch expect+o0 up1+later o1+later class2+trust",
        match_orders=(6, 12, 24),
        slowest_rate=10,
    ),
    Kind(  # samples
        "sample+noise sample/4+half o1 o2 mean+noise sample+north sample+error sample/2+mean "
        "north+noise o3 sample/16+noise sample+o2 mean+north o4 up1+o1 up4+half match+half "
        "sample+o1 mean+o2 offset+sample/16 o6 error+o1",
        "noise+branch state sample/16+later error+later expect+o0",
        match_orders=(8, 16, 24),
        slowest_rate=3,
    ),
    Kind(  # x86
        "o2 o1 instruction+ops2 o3 instruction instruction+ops4 o4 o6 opcode+o1 modrm+ops1 "
        "skip2+stage instruction+ops6 match+stage opcode two2+stage one2+o1 far2+stage o5 "
        "skip1+stage instruction+o2 o0 three2+o1 fourth+opcode o8 short+middle far1+o1 "
        "instruction+ops8 instruction+ops3",
        "state stage+branch expect+o0 o1+later ops1+later stage+trust",
        match_orders=(5, 10, 20),
        slowest_rate=12,
    ),
)

QUICK = Paces(Pace(150, 2000, 300), Pace(100, 2000, 300), Pace(0, 0, 0))
STEADY = Paces(Pace(102, 500, 118), Pace(59, 1530, 300), Pace(118, 2000, 1000))
SLOW = Paces(Pace(70, 400, 118), Pace(45, 1000, 300), Pace(90, 1500, 1000))
VOTING = Paces(Pace(50, 200, 120), Pace(80, 1500, 300), Pace(80, 800, 1000))

PRESETS = {
    1: Preset(3, 1, 2, 1, False, False, QUICK, 160, 8, 4, 16, 1024),
    2: Preset(4, 1, 2, 1, False, False, QUICK, 100, 16, 4, 16, 1024),
    3: Preset(5, 1, 2, 1, False, False, QUICK, 60, 32, 8, 16, 1024),
    4: Preset(5, 1, 2, 1, True, False, STEADY, 40, 48, 8, 16, 2048),
    5: Preset(6, 1, 2, 1, True, False, STEADY, 24, 80, 16, 16, 2048),
    6: Preset(7, 1, 3, 1, True, False, STEADY, 12, 128, 16, 16, 2048),
    7: Preset(11, 2, 4, 2, True, False, SLOW, 6, 256, 16, 16, 4096),
    8: Preset(17, 3, 5, 2, True, True, VOTING, 3, 400, 32, 32, 8192),
    9: Preset(28, 3, 7, 3, True, True, VOTING, 1, 720, 32, 32, 8192),
}
