"""Checked paths to settings: `SETTINGS.changes.segments[0].max`. A misspelt one fails at once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, TypeAlias, Union, get_args, get_origin

from pydantic.fields import FieldInfo

from renewdesk.model.errors import suggest
from renewdesk.scenario.declaration import COLUMN, NUMBER_COLUMN, Section, Setting, declared_in
from renewdesk.scenario.schema import Scenario

Key: TypeAlias = tuple[str | int, ...]


def _bare(annotation: Any) -> Any:
    """A type without its annotations, and without None."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType) and NoneType in get_args(annotation):
        (given,) = (part for part in get_args(annotation) if part is not NoneType)
        return _bare(given)
    return annotation


@dataclass(frozen=True)
class SettingPath:
    """A setting, a section, or an entry of a list or a table of either."""

    key: Key
    holds: Any = field(compare=False, repr=False)  # The type of its value.
    declared: Setting = field(compare=False, repr=False)
    _info: FieldInfo = field(compare=False, repr=False)

    def __getattr__(self, name: str) -> "SettingPath":
        fields = self.holds.model_fields if not name.startswith("_") and self.is_section else {}
        if name not in fields:
            raise AttributeError(f"There is no setting '{name}'. {suggest(name, fields)}")
        info = fields[name]
        declared = declared_in(self.holds)[name]
        return SettingPath((*self.key, name), _bare(info.annotation), declared, info)

    def __getitem__(self, place: str | int) -> "SettingPath":
        """A list's entry by position, a table's by name, or a section's setting by its key."""
        if self.is_section and isinstance(place, str):
            return self.__getattr__(place)
        if self.container is not (list if isinstance(place, int) else dict):
            raise TypeError(f"The setting '{self}' has no entry {place!r}.")
        entry = _bare(get_args(self.holds)[-1])
        return SettingPath((*self.key, place), entry, self.declared, FieldInfo(default=None))

    def __iter__(self) -> Iterator["SettingPath"]:
        """A section's settings, in the order of their declaration."""
        return (self[name] for name in self.holds.model_fields)

    def __str__(self) -> str:
        """As a fault names it: "limits.0.min"."""
        return ".".join(map(str, self.key))

    @property
    def is_section(self) -> bool:
        plain_type = isinstance(self.holds, type) and self.container is None
        return plain_type and issubclass(self.holds, Section)

    @property
    def container(self) -> type | None:
        origin = get_origin(self.holds)
        return origin if origin in (list, dict) else None

    @property
    def entry(self) -> "SettingPath":
        """Any one entry of a list or a table, at whatever depth; else the path itself."""
        if self.container is None:
            return self
        return self[0 if self.container is list else "NAME"].entry

    @property
    def takes_column(self) -> bool:
        """Whether the name of a column may be given in place of a number."""
        return bool(self.entry.holds == float | str)

    @property
    def required(self) -> bool:
        return self._info.is_required()

    @property
    def default(self) -> Any:
        return None if self.required else self._info.default

    @property
    def inherited(self) -> "SettingPath | None":
        """For a segment's setting, the portfolio-wide one that applies if it is not given."""
        if self.key[1:2] != ("segments",) or len(self.key) != 4 or self.key[3] == "where":
            return None
        return SETTINGS[self.key[0]][self.key[3]]


SETTINGS = SettingPath((), Scenario, Setting("Scenario", "Everything chosen."), FieldInfo())


def path_at(key: Key) -> SettingPath:
    path = SETTINGS
    for part in key:
        path = path[part]
    return path


def every_path(section: SettingPath = SETTINGS) -> Iterator[SettingPath]:
    """Each setting and section under this one. A list is represented by one entry."""
    for path in section:
        yield path
        if path.entry.is_section:
            yield from every_path(path.entry)


@cache
def _keys_naming_columns(kind: type[Section]) -> list[str]:
    return [
        str(path)
        for path in SettingPath((), kind, SETTINGS.declared, FieldInfo())
        if path.takes_column or path.declared.unit in (COLUMN, NUMBER_COLUMN)
    ]


def columns_named(section: Section) -> list[str]:
    """The columns that a section's settings name, not counting its sub-sections."""
    values = (getattr(section, key) for key in _keys_naming_columns(type(section)))
    return [
        name
        for value in values
        for name in (value if isinstance(value, list) else [value])
        if isinstance(name, str)
    ]
