"""The levels at which a decision rated each policy, so that an extract's changes can be found."""

import hashlib
from collections.abc import Iterator

import numpy as np
from pydantic import BaseModel, ConfigDict, model_validator

from renewdesk.analysis.monitoring.pricing_rule import policy_ids
from renewdesk.model.arrays import Ints, Mask
from renewdesk.model.packing import packed, unpacked
from renewdesk.model.tables.id_keys import id_key
from renewdesk.model.tables.table import find_name
from renewdesk.model.wording import first_few, policies, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.sections.tariff import MAX_COEFFICIENTS
from renewdesk.tariff.structure.build_form import tariff_columns

_ID, _CODE = "<u8", "<u2"


class RatedLevels(BaseModel):
    model_config = ConfigDict(frozen=True)

    ids: str  # Packed hashes, ascending.
    labels: dict[str, list[str]]  # By column.
    codes: dict[str, str]  # Likewise, packed in the order of the ids.

    @model_validator(mode="after")
    def _one_level_an_id(self) -> "RatedLevels":
        size = len(unpacked(self.ids, _ID))
        for name, text in self.codes.items():
            codes = unpacked(text, _CODE)
            if not size or len(codes) != size or codes.max() >= len(self.labels.get(name, ())):
                raise ValueError("The ids and the levels do not pair up.")
        return self


def _hashed(ids: list[str]) -> Ints:
    keys = (id_key(text).encode("utf-8", "replace") for text in ids)
    return np.frombuffer(b"".join(hashlib.blake2s(k, digest_size=8).digest() for k in keys), _ID)


def _without_ageing(problem: Problem) -> list[str]:
    """The columns that a tariff rates on, keeping deviations, with no previous level."""
    names = (
        name
        for _, tariff in tariffs_of(problem.scenario)
        for name in tariff_columns(tariff, problem.table.names)
        if tariff.keep_deviation and find_name(name, tariff.previous) is None
    )
    return list(dict.fromkeys(names))


def rated_levels(problem: Problem) -> RatedLevels | None:
    """None unless a tariff sets the premiums, and the policies have ids."""
    every = {name: problem.table.levels(name) for name in _without_ageing(problem)}
    levels = {name: own for name, own in every.items() if len(own.labels) <= MAX_COEFFICIENTS}
    if not (levels and problem.delivers_tariff) or (ids := policy_ids(problem)) is None:
        return None
    hashes, first, uses = np.unique(_hashed(ids), return_index=True, return_counts=True)
    if not (once := uses == 1).any():
        return None
    return RatedLevels(
        ids=packed(hashes[once], _ID),
        labels={name: list(own.labels) for name, own in levels.items()},
        codes={name: packed(own.codes[first[once]], _CODE) for name, own in levels.items()},
    )


def changed_levels(problem: Problem, rated: RatedLevels | None) -> Iterator[str]:
    """Warns of the extract's known policies whose levels differ from the decision's."""
    if rated is None or (ids := policy_ids(problem)) is None:
        return
    known, hashes = unpacked(rated.ids, _ID), _hashed(ids)
    place = np.minimum(np.searchsorted(known, hashes), len(known) - 1)
    found: dict[str, Mask] = {}
    for name, labels in rated.labels.items():
        levels = problem.table.levels(name)
        now = np.array([-1 if (at := levels.find(label)) is None else at for label in labels])
        then = now[unpacked(rated.codes[name], _CODE)[place]]
        if (changed := (known[place] == hashes) & (then != levels.codes)).any():
            found[name] = changed
    if not found:
        return
    rows = np.flatnonzero(np.any([*found.values()], axis=0))
    names = [f"'{name}' ({np.count_nonzero(changed):,})" for name, changed in found.items()]
    examples = first_few([f"'{shortened(ids[at], 30)}'" for at in rows[:3]], 3, ", ")
    yield (
        f"The levels of {policies(len(rows))} have changed since the decision, such as "
        f"{examples}: {first_few(names, 5, ', ')}. If their current premiums were rated at the old "
        "levels, that step in the tariff is lost in their deviation. To apply it, give the "
        "decision the previous levels (tariff.previous in a scenario file)."
    )
