"""The container of xls workbooks and of encrypted ones: Microsoft's compound file, [MS-CFB]."""

import struct
from collections.abc import Callable, Sequence

SIGNATURE = bytes.fromhex("d0cf11e0a1b11ae1")
_NO_SECTOR = 0xFFFFFFFA  # This and higher numbers end a chain.
_SMALL_SECTOR = 64


def _numbers(data: bytes) -> tuple[int, ...]:
    return struct.unpack_from(f"<{len(data) // 4}I", data)


def _chain(first: int, following: Sequence[int], sector: Callable[[int], bytes]) -> bytes:
    parts: dict[int, bytes] = {}
    while first < _NO_SECTOR:
        if first in parts:
            raise ValueError("its sectors form a loop")
        parts[first], first = sector(first), following[first]
    return b"".join(parts.values())


class CompoundFile:
    def __init__(self, data: bytes) -> None:
        self._data = data
        self._size = {9: 512, 12: 4096}[data[30]]
        directory, _, self._cutoff, self._small_table, _, more = _numbers(data[48:72])
        tables = list(_numbers(data[76:512]))
        while more < _NO_SECTOR and len(tables) < len(data) // self._size:
            *listed, more = _numbers(self._sector(more))
            tables += listed
        self._following = _numbers(b"".join(self._sector(at) for at in tables if at < _NO_SECTOR))
        entries = _chain(directory, self._following, self._sector)
        self._root = struct.unpack_from("<I", entries, 116)[0]
        self.streams: dict[str, tuple[int, int]] = {}
        for name, length, first, size in struct.iter_unpack("<64sH50xII4x", entries):
            text = name[: max(length - 2, 0)].decode("utf-16-le", "replace")
            self.streams.setdefault(text.lower(), (first, size))

    def _sector(self, at: int) -> bytes:
        return self._data[(at + 1) * self._size : (at + 2) * self._size]

    def read(self, name: str) -> bytes:
        first, size = self.streams[name]
        if size >= self._cutoff:
            return _chain(first, self._following, self._sector)[:size]
        store = _chain(self._root, self._following, self._sector)
        following = _numbers(_chain(self._small_table, self._following, self._sector))
        return _chain(first, following, lambda at: store[at * _SMALL_SECTOR :][:_SMALL_SECTOR])[
            :size
        ]
