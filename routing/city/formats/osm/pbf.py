"""How large a PBF file is once unpacked, from its blocks' headers alone."""

from collections.abc import Iterator
from pathlib import Path

PACKED_SIZE, UNPACKED_SIZE = 3, 2  # field numbers in a BlobHeader, and in a Blob


def unpacked_sizes(path: Path) -> Iterator[int]:
    """Each block's unpacked size. It stops at anything malformed, which osmium will report."""
    with path.open("rb") as file:
        while header := file.read(min(int.from_bytes(file.read(4)), 1 << 16)):
            if not 0 < (packed := _number(header, PACKED_SIZE)) <= 1 << 25:
                return
            yield max(packed, _number(file.read(packed), UNPACKED_SIZE))


def _number(message: bytes, wanted: int) -> int:
    """An integer field of a protocol buffer that holds only a few integers and strings."""
    at = 0
    for _field in range(8):
        key, at = _varint(message, at)
        value, at = _varint(message, at)
        if key == wanted << 3:
            return value
        at += value if key & 7 == 2 else 0
    return 0


def _varint(message: bytes, at: int) -> tuple[int, int]:
    value = count = 0
    for count, byte in enumerate(message[at : at + 10], 1):
        value |= (byte & 0x7F) << 7 * (count - 1)
        if byte < 0x80:
            break
    return value, at + count
