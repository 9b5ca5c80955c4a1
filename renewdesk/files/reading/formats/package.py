"""The zip archive that holds an xlsx, xlsb or ods workbook."""

import io
import posixpath
import struct
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree

from renewdesk.model.capacity import MAX_UNPACKED_BYTES
from renewdesk.model.errors import Fault, InputError

_PIECE = 1 << 19
_MAX_SMALL_PART = 60_000_000  # Parts that are parsed whole: styles, lists of sheets.
_MAX_SHRINKAGE = 400  # Compression ratio. Real sheets compress by a factor of 10 to 50.


def too_large(name: str) -> InputError:
    message = f"'{name}' unpacks to far more than a workbook that RenewDesk can read."
    most = f"The most is {MAX_UNPACKED_BYTES / 1e9:g} GB."
    return InputError(Fault(message, f"{most} Copy the table into a new workbook."))


def local(tag: str) -> str:
    """An XML name without its namespace, which differs between Strict and ordinary files."""
    return tag.rpartition("}")[2]


def _plain(part: str) -> str:
    return part.replace("\\", "/").lstrip("/")


class Package:
    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._data = data
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        entries = self._archive.infolist()
        self._parts = {_plain(entry.filename).lower(): entry for entry in entries}
        unpacked = sum(entry.file_size for entry in entries)
        if unpacked > min(MAX_UNPACKED_BYTES, 50_000_000 + _MAX_SHRINKAGE * len(data)):
            raise too_large(name)
        self.locked = any(entry.flag_bits & 1 for entry in entries)
        self._irregular = len(self._parts) < len(entries)
        for entry in entries:
            # Some exporters name a part differently in the zip's index and at the part itself.
            (length,) = struct.unpack_from("<H", data, entry.header_offset + 26)
            local_name = data[entry.header_offset + 30 : entry.header_offset + 30 + length]
            own_name = local_name.decode("utf-8" if entry.flag_bits & 0x800 else "cp437")
            self._irregular |= {own_name, entry.orig_filename} != {_plain(entry.filename)}
            entry.orig_filename = own_name

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def size(self, part: str) -> int:
        return self._parts[part.lower()].file_size

    def chunks(self, part: str) -> Iterator[bytes]:
        """A part's bytes. A part that is damaged, or longer than declared, raises at its end."""
        with self._archive.open(self._parts[part.lower()]) as stream:
            while chunk := stream.read(_PIECE):
                yield chunk

    def read(self, part: str) -> bytes:
        if self.size(part) > _MAX_SMALL_PART:
            raise too_large(self.name)
        return b"".join(self.chunks(part))

    def elements(self, part: str, tag: str, inside: str = "") -> list[dict[str, str]]:
        """The attributes of every such element in a small part."""
        if part not in self:
            return []
        parents = [ElementTree.fromstring(self.read(part))]
        if inside:
            parents = [parent for parent in parents[0] if local(parent.tag) == inside]
        return [
            {local(key): value for key, value in element.attrib.items()}
            for parent in parents
            for element in parent.iter()
            if local(element.tag) == tag
        ]

    def links(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind that a part refers to, by the id of the reference."""
        folder, base = posixpath.split(part)
        links = self.elements(posixpath.join(folder, "_rels", f"{base}.rels"), "Relationship")
        return {
            link["Id"]: _plain(
                posixpath.normpath(posixpath.join(folder, link["Target"].replace("\\", "/")))
            )
            for link in links
            if link.get("Type", "").endswith(f"/{kind}")
        }

    def regular(self) -> bytes:
        """The archive in a form that calamine accepts."""
        if self._irregular:
            packed = io.BytesIO()
            with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
                for part, entry in self._parts.items():
                    with archive.open(_plain(entry.filename), "w") as stream:
                        for chunk in self.chunks(part):
                            stream.write(chunk)
            self._data, self._irregular = packed.getvalue(), False
        return self._data
