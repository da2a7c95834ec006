"""XCDR1, little endian: the byte layout of every sample, and the text and RPC samples built on it.

Every function that unpacks raises one of MALFORMED for a sample that cannot be trusted.
"""

import math
import struct
from collections.abc import Iterable
from typing import Any, NamedTuple

HEADER = b"\x00\x01\x00\x00"
MALFORMED = (ValueError, struct.error)

_ENCODING_ID = HEADER[:2]  # the other two bytes of the header only count padding
_ALIGNMENT_BYTES = 4
_REQUEST_HEADER = "<qq12x?3x"  # id, api_id, noreply
_RESPONSE_HEADER = "<qqi"  # id, api_id, status


class CdrReader:
    """Reads a sample from front to back. Each layout starts on a multiple of four, as all of ours do."""

    def __init__(self, sample: bytes) -> None:
        if not sample.startswith(_ENCODING_ID):
            raise ValueError("not little-endian XCDR1")
        self._sample = sample
        self._offset = len(HEADER)

    def fields(self, layout: str) -> tuple[Any, ...]:
        """Returns the next fields, by a layout of the `struct` module."""
        start = self._offset + _padding_after(self._offset)
        self._offset = start + struct.calcsize(layout)
        return struct.unpack_from(layout, self._sample, start)

    def count(self) -> int:
        """Returns the length of the sequence that follows."""
        (length,) = self.fields("<I")
        return int(length)

    def sequence(self, layout: str) -> list[tuple[Any, ...]]:
        """Returns the fields of each element of a sequence."""
        return [self.fields(layout) for _ in range(self.count())]

    def octets(self) -> bytes:
        (data,) = self.fields(f"<{self.count()}s")
        return bytes(data)

    def text(self) -> str:
        return self.octets().removesuffix(b"\0").decode()


def rounded(values: Iterable[float]) -> tuple[float, ...]:
    """Returns the values with four decimals, as a link delivers them. Raises ValueError if one is not finite."""
    result = tuple([round(value, 4) for value in values])
    if not math.isfinite(sum(result)):
        raise ValueError("not finite")
    return result


def octets(data: bytes) -> bytes:
    """Returns a field that holds a sequence of bytes, padded for the next field."""
    return struct.pack("<I", len(data)) + data + bytes(_padding_after(len(data)))


def text(value: str) -> bytes:
    """Returns a field that holds a string. A character that it cannot hold becomes a question mark."""
    return octets(value.encode(errors="replace").replace(b"\0", b"?") + b"\0")


def sequence(layout: str, elements: Iterable[Iterable[float]]) -> bytes:
    """Returns a field that holds a sequence of elements of that layout."""
    packed = [struct.pack(layout, *element) for element in elements]
    return struct.pack("<I", len(packed)) + b"".join(packed)


def _padding_after(size: int) -> int:
    return -size % _ALIGNMENT_BYTES


def pack_string(value: str) -> bytes:
    return HEADER + text(value)


def unpack_string(sample: bytes) -> str:
    return CdrReader(sample).text()


class RequestSample(NamedTuple):
    """The fields of a Request_, without lease or priority."""

    id: int
    api_id: int
    parameter: str
    noreply: bool = False
    binary: bytes = b""


class ResponseSample(NamedTuple):
    """The fields of a Response_."""

    id: int
    api_id: int
    status: int
    data: str
    binary: bytes = b""


def pack_request(request: RequestSample) -> bytes:
    header = struct.pack(_REQUEST_HEADER, request.id, request.api_id, request.noreply)
    return HEADER + header + text(request.parameter) + octets(request.binary)


def unpack_request(sample: bytes) -> RequestSample:
    reader = CdrReader(sample)
    id, api_id, noreply = reader.fields(_REQUEST_HEADER)
    return RequestSample(id, api_id, reader.text(), noreply, reader.octets())


def pack_response(response: ResponseSample) -> bytes:
    header = struct.pack(_RESPONSE_HEADER, response.id, response.api_id, response.status)
    return HEADER + header + text(response.data) + octets(response.binary)


def unpack_response(sample: bytes) -> ResponseSample:
    reader = CdrReader(sample)
    id, api_id, status = reader.fields(_RESPONSE_HEADER)
    return ResponseSample(id, api_id, status, reader.text(), reader.octets())
