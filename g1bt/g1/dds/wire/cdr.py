"""XCDR1, little endian: the byte layout of every sample, and the text and RPC samples built on it.

Whatever unpacks raises one of MALFORMED for a sample that cannot be trusted.
"""

import struct
from typing import Any, NamedTuple

HEADER = b"\x00\x01\x00\x00"
MALFORMED = (ValueError, struct.error)


class Unpacker:
    """Reads a sample from front to back. Each layout starts on a multiple of four, as all of ours do."""

    def __init__(self, cdr: bytes) -> None:
        # The last two bytes of the header only count padding.
        if cdr[:2] != HEADER[:2]:
            raise ValueError("not little-endian XCDR1")
        self._cdr = cdr
        self._at = len(HEADER)

    def fields(self, layout: str) -> tuple[Any, ...]:
        start = self._at + -self._at % 4
        self._at = start + struct.calcsize(layout)
        return struct.unpack_from(layout, self._cdr, start)

    def count(self) -> int:
        return int(self.fields("<I")[0])

    def octets(self) -> bytes:
        return bytes(self.fields(f"<{self.count()}s")[0])

    def text(self) -> str:
        return self.octets().removesuffix(b"\0").decode()


def octets(data: bytes) -> bytes:
    return struct.pack("<I", len(data)) + data + bytes(-len(data) % 4)


def text(value: str) -> bytes:
    return octets(value.encode(errors="replace").replace(b"\0", b"?") + b"\0")


def pack_string(value: str) -> bytes:
    return HEADER + text(value)


def unpack_string(cdr: bytes) -> str:
    return Unpacker(cdr).text()


class Call(NamedTuple):
    """A Request_, without lease or priority."""

    id: int
    api_id: int
    parameter: str
    noreply: bool = False
    binary: bytes = b""


class Answer(NamedTuple):
    """A Response_."""

    id: int
    api_id: int
    status: int
    data: str
    binary: bytes = b""


_CALL = "<qq12x?3x"
_ANSWER = "<qqi"


def pack_call(call: Call) -> bytes:
    return HEADER + struct.pack(_CALL, call.id, call.api_id, call.noreply) + text(call.parameter) + octets(call.binary)


def unpack_call(cdr: bytes) -> Call:
    sample = Unpacker(cdr)
    id, api_id, noreply = sample.fields(_CALL)
    return Call(id, api_id, sample.text(), noreply, sample.octets())


def pack_answer(answer: Answer) -> bytes:
    return HEADER + struct.pack(_ANSWER, *answer[:3]) + text(answer.data) + octets(answer.binary)


def unpack_answer(cdr: bytes) -> Answer:
    sample = Unpacker(cdr)
    id, api_id, status = sample.fields(_ANSWER)
    return Answer(id, api_id, status, sample.text(), sample.octets())
