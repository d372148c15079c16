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
    large_contexts: int  # the same in a large block, which gains less from each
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
    "o1+up0 o1+up1 o1+up2",
    "sample/4+half sample/4+error sample+error",
)

KINDS = (
    Kind(  # text
        "o2 o4 word o1 o6 shape8 cell1+place o3 words two4 class12 element+shape2 next4 one4+o1 "
        "words+word2 above2+column marks3+word o8+old4 opener+shape3 margin+o1 word+word2 o5 "
        "match+o1 o0 bracket+word shape4+o1",
        "class2+branch trust+branch state o1+later expect bracket+later",
        match_orders=(8, 5, 20),
        slowest_rate=10,
    ),
    Kind(  # wide text
        "o2 o4 o6 o3 word o8 o1 words two4 skip3 o8+old4 shape8 o5 next4 match+o1 three2+o2 "
        "word+word2 o0 marks3+word class12 one2+o1 words+word2 skip1 column+o1",
        "state o1+later expect class2+branch skip1+later length+branch",
        match_orders=(8, 16, 32),
        slowest_rate=10,
    ),
    Kind(  # bases
        "bases2 bases6 bases11 column+bases1 bases9 bases4 bases12 o3 bases8 bases14 bases16 o1 "
        "bases10 bases18 match+bases2 bases22 o6 word",
        "state column+later expect bases3+branch",
        match_orders=(12, 20, 16),
        slowest_rate=2,
    ),
    Kind(  # binary
        "o1 o3 far2 o2 class8 o6 skip1 short+middle shape4 two2+o1 match+o1 o0 o4 fourth+o1 "
        "class3+align skip2 one2+o1 three2+o1 far1+o1 eighth+align word+o1 skip3 fourth+align o8",
        "state skip1+later high+branch class2+branch align+branch far1+later",
        match_orders=(5, 10, 20),
        slowest_rate=14,
    ),
    Kind(  # records
        "o1+up0 o1+up1 up2 skip1+offset offset up1 o3 o1+offset o2 offset+up2 up3 o0 o6 "
        "match+offset skip1+up2 up1+right up4+o2 o1+up2 fourth+offset offset+up1 one2+offset word",
        "state right+later class2+later slot+branch up1+later trust+branch",
        match_orders=(6, 12, 24),
        slowest_rate=10,
    ),
    Kind(  # samples
        "sample/4+half sample+error sample+noise up4+half sample/4+error sample/16+noise o2 "
        "sample+o1 sample/4+mean/4 up1+o1 north+noise o1 o4 match+half",
        "noise+branch class2+later o1+later sample/16+later state error+later",
        match_orders=(8, 16, 24),
        slowest_rate=3,
    ),
    Kind(  # x86
        "opcode instruction+ops2 o2 instruction+ops4 instruction+o1 stage+o3 opcode+ops1 "
        "two2+stage skip1+stage far2+stage instruction+ops6 o1 match+stage one2+o1 opcode+o1 o4 "
        "instruction+ops8 instruction+ops3 instruction o6 short+middle fourth+opcode",
        "state stage+branch skip1+later o1+later ops1+later stage+trust",
        match_orders=(5, 10, 20),
        slowest_rate=12,
    ),
)

QUICK = Paces(Pace(150, 2800, 300), Pace(140, 2800, 300), Pace(0, 0, 0))
STEADY = Paces(Pace(102, 500, 118), Pace(59, 1530, 300), Pace(118, 2000, 1000))
SLOW = Paces(Pace(70, 400, 118), Pace(45, 1000, 300), Pace(90, 900, 1000))
VOTING = Paces(Pace(50, 300, 120), Pace(80, 2000, 300), Pace(40, 350, 1000))

PRESETS = {
    1: Preset(3, 2, 1, 2, 1, False, False, QUICK, 360, 8, 2, 16, 1024),
    2: Preset(3, 3, 1, 2, 1, False, False, QUICK, 140, 24, 8, 16, 1024),
    3: Preset(4, 4, 1, 2, 1, False, False, QUICK, 90, 32, 8, 16, 1024),
    4: Preset(5, 5, 1, 2, 1, False, False, QUICK, 50, 48, 8, 16, 2048),
    5: Preset(5, 5, 1, 2, 1, True, False, STEADY, 30, 80, 16, 16, 2048),
    6: Preset(7, 7, 1, 3, 1, True, False, STEADY, 16, 128, 16, 16, 2048),
    7: Preset(11, 11, 2, 4, 2, True, False, SLOW, 8, 256, 16, 16, 4096),
    8: Preset(16, 16, 3, 5, 2, True, True, VOTING, 5, 400, 32, 32, 8192),
    9: Preset(26, 26, 3, 6, 3, True, True, VOTING, 2, 720, 32, 32, 8192),
}
