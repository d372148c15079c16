"""The x86 state of section "Features"."""

from .notation import pack, u64
from .page import FORMS


def second_form(b):
    if 0x80 <= b <= 0x8F:
        return "4"
    if 0xC8 <= b <= 0xCF or b in (0x05, 0x0B, 0x31, 0x77, 0xA2):
        return "0"
    return "b" if 0x70 <= b <= 0x73 or b in (0xA4, 0xAC, 0xBA, 0xC2, 0xC6) else "a"


class Parser:
    stage = opcode = modrm = prefix = sib = displacement = immediate = history = 0

    def __init__(self, wide):
        self.wide = wide

    def begin(self, b, form):
        self.opcode = b
        self.immediate = "01234abcde".index(form) % 5
        if self.immediate == 4 and self.prefix == 0x66:
            self.immediate = 2
        self.stage = 2 if form.isalpha() else 4

    def take(self, b):
        match self.stage:
            case 0 if b == 0x0F:
                self.stage = 1
            case 0 if FORMS[b] == "p" or (self.wide and b >> 4 == 4):
                self.prefix = b
            case 0:
                self.begin(b, FORMS[b])
            case 1:
                self.prefix ^= 0x80
                self.begin(b, second_form(b))
            case 2:
                self.modrm = b
                self.displacement = 1 if b >> 6 == 1 else 4 if b >> 6 == 2 or b & 0xC7 == 5 else 0
                if self.opcode in (0xF6, 0xF7) and b & 0x38 == 0:
                    self.immediate = 1 if self.opcode == 0xF6 else 4
                self.stage = 3 if b >> 6 != 3 and b & 7 == 4 else 4
            case 3:
                self.sib, self.stage = b, 4
                if self.modrm >> 6 == 0 and b & 7 == 5:
                    self.displacement = 4
            case 4:
                self.displacement -= 1
            case 5:
                self.immediate -= 1
        if self.stage == 4 and self.displacement == 0:
            self.stage = 5
        if self.stage == 5 and self.immediate == 0:
            self.history = u64(self.history << 16) + pack(self.opcode, self.modrm)
            self.stage = self.opcode = self.modrm = self.prefix = self.sib = 0

    def instruction(self):
        places = {0: 4 if self.prefix else 0, 4: 4 + self.displacement, 5: 8 + self.immediate}
        place = places.get(self.stage, self.stage)
        return pack(place, self.opcode, self.modrm, self.prefix, self.sib)
