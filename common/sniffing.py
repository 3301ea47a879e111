"""Tells text formats apart by how they begin, before their encoding is known."""


def opening(data: bytes) -> bytes:
    """Without a byte-order mark, blank space, or the zero bytes of UTF-16."""
    return data[: 2**16].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
