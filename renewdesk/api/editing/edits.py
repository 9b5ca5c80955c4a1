"""Ready-made scenarios, and edits that the window offers with one click."""

from collections.abc import Mapping, Sequence
from typing import Any

from renewdesk.api.editing.cover_list import covers_of
from renewdesk.files.reading.cells.roles import names_a_protected_trait
from renewdesk.model.pricing.objective_and_limits import Limit, rounded_setting
from renewdesk.model.tables.table import Table
from renewdesk.model.wording import percent
from renewdesk.problem.problem import Problem
from renewdesk.scenario.drafts import Draft, Edits, QuickFix, value_at
from renewdesk.scenario.paths import SETTINGS, SettingPath
from renewdesk.scenario.samples import PAPER_TABLE
from renewdesk.scenario.schema import Scenario
from renewdesk.scenario.sections.renewal import MODEL_KEYS
from renewdesk.solver.frontiers.one_limit import Frontier
from renewdesk.solver.frontiers.two_limits import FrontierMap
from renewdesk.tariff.results.result import TariffResult
from renewdesk.tariff.results.warnings import distance_needed

# Today's retention, whatever the curves make it. A fixed figure could be out of reach.
TODAYS_RETENTION = {"measure": "retention", "basis": "shift", "min": 0.0}
_FLOOR = [TODAYS_RETENTION]
_FIRST_BEYOND_CAPS = 0.05
_GROWTH = [{"measure": "volume", "basis": "growth", "min": 0.02}]

# Each replaces the objective and the limits; the portfolio, the curves and the caps stay.
STARTING_POINTS: dict[str, Edits] = {
    "Most volume, keeping enough policies (T1)": {},
    "Largest premium difference": {SETTINGS.objective: {"kind": "difference"}},
    "Most profit": {SETTINGS.objective: {"kind": "profit"}},
    "Most policies kept, for a volume target": {
        SETTINGS.objective: {"kind": "retention"},
        SETTINGS.limits: _GROWTH,
    },
    "Steadiest volume, for a volume target": {
        SETTINGS.objective: {"kind": "variance"},
        SETTINGS.limits: _GROWTH,
    },
    "Volume against its variance": {SETTINGS.objective: {"kind": "volume", "risk_aversion": 1e-4}},
    "Allocate a loading (T2)": {SETTINGS.objective: {"kind": "loading"}, SETTINGS.limits: []},
    "No change or +5% (T3)": {
        SETTINGS.changes.values: [0.0, 0.05],
        SETTINGS.changes.step: None,
        SETTINGS.changes.amount_step: None,
    },
}


def first_draft(portfolio: Mapping[str, Any]) -> Draft:
    return {
        "portfolio": dict(portfolio),
        "renewal": {"model": "table", **PAPER_TABLE},
        "objective": {"kind": "volume"},
        "limits": _FLOOR,
    }


def has_cost(draft: Draft) -> bool:
    """Whether the draft has a cost column or a claims model."""
    sources = SETTINGS.portfolio.cost, SETTINGS.cost.estimate
    own = (cover.get(key) for cover in covers_of(draft) for key in ("cost", "estimate"))
    return any(given is not None for given in (*(value_at(draft, s) for s in sources), *own))


def has_tariff(draft: Draft) -> bool:
    """Whether the draft has a tariff that is enabled."""
    exists = any(own.get("tariff") is not None for own in (draft, *covers_of(draft)))
    return exists and value_at(draft, SETTINGS.tariff.enabled) is not False


def has_ageing(draft: Draft) -> bool:
    tariffs = (own.get("tariff") or {} for own in (draft, *covers_of(draft)))
    return any(tariff.get("previous") for tariff in tariffs)


def first_tariff(table: Table) -> dict[str, Any]:
    """A new tariff is delivered, stays near its caps, and is never offered a protected trait."""
    never = [name for name in table.names if names_a_protected_trait(name)]
    tariff = {"factors": [], "fit": "direct", "lead": "tariff", "beyond_caps": _FIRST_BEYOND_CAPS}
    return tariff | ({"never": never} if never else {})


def tariff_in_use(draft: Draft, table: Table) -> Edits:
    """The edits that give the draft an enabled tariff; none if it has one."""
    if has_tariff(draft):
        return {}
    if draft.get("tariff") is None:
        return {SETTINGS.tariff: first_tariff(table)}
    return {SETTINGS.tariff.enabled: None}


def delivers_tariff(draft: Draft) -> bool:
    leads = bool(covers_of(draft)) or value_at(draft, SETTINGS.tariff.lead) == "tariff"
    return has_tariff(draft) and leads


def capping_fix(tariff: TariffResult) -> QuickFix | None:
    """The fix for a tariff that lies too far beyond its caps, if one is needed."""
    if tariff.too_far:
        needed = distance_needed(tariff.uncapped)
        return f"Allow {percent(needed)} beyond the caps", {SETTINGS.tariff.beyond_caps: needed}
    if tariff.uncapped.rests_on_capping and tariff.fit != "none":
        label = f"Keep it within {100 * _FIRST_BEYOND_CAPS:g} points"
        return label, {SETTINGS.tariff.beyond_caps: _FIRST_BEYOND_CAPS}
    return None


def first_caps(draft: Draft) -> Edits:
    """A table's ends bound the changes; a curve needs caps, so it starts with the paper's."""
    changes = draft.get("changes", {})
    return {
        SETTINGS.changes[side]: cap
        for side, cap in (("min", -0.05), ("max", 0.10))
        if not {side, f"{side}_amount", "values"} & set(changes)
    }


def caps_sentence(draft: Draft) -> str:
    """Tells of `first_caps`; empty if there are none to set."""
    caps = " and ".join(
        f"{'lowest' if path.key[-1] == 'min' else 'highest'} change to {percent(cap, signed=True)}"
        for path, cap in first_caps(draft).items()
    )
    return f"A curve needs caps, so this sets the {caps}." if caps else ""


def use_of_estimate(draft: Draft, estimate: dict[str, Any] | None) -> Edits:
    """The edits that replace any typed curves with these estimated ones."""
    typed = {key for keys in MODEL_KEYS.values() for key in keys} | {"lapse", "confirmed"}
    in_use = value_at(draft, SETTINGS.renewal.estimate) is not None
    cleared: Edits = {} if in_use else {SETTINGS.renewal[key]: None for key in sorted(typed)}
    chosen = {SETTINGS.renewal.model: "logistic", SETTINGS.renewal.estimate: estimate}
    # A factor that corrected the old curves would count twice on curves fitted anew.
    return cleared | chosen | {SETTINGS.renewal.sensitivity: None} | first_caps(draft)


def floor_position(draft: Draft) -> int | None:
    """The index among the limits of the plain, portfolio-wide retention floor."""
    limits = draft.get("limits", [])
    plain = (
        at
        for at, limit in enumerate(limits)
        if limit.get("measure") == "retention"
        and set(limit) - {"stress", "basis"} == {"measure", "min"}
        and limit.get("basis") in (None, "shift")
    )
    return next(plain, None)


def with_floor(draft: Draft, value: Any, basis: str | None = None) -> Edits:
    """Sets the retention floor, adding it first among the limits, or removes it for None."""
    at = floor_position(draft)
    if at is None and value is None:
        return {}
    if at is None:
        floor = {"measure": "retention", "min": value} | ({"basis": basis} if basis else {})
        return {SETTINGS.limits: [floor, *draft.get("limits", [])]}
    limit = SETTINGS.limits[at]
    return {limit: None} if value is None else {limit.basis: basis, limit.min: value}


def is_target(draft: Draft, at: int) -> bool:
    limit = draft["limits"][at]
    return limit.get("min") is not None and limit.get("min") == limit.get("max")


def starting_point(name: str, draft: Draft) -> Edits:
    at = floor_position(draft)
    floor = _FLOOR if at is None else [draft["limits"][at]]
    return {SETTINGS.objective: {"kind": "volume"}, SETTINGS.limits: floor} | STARTING_POINTS[name]


def without_tables(draft: Draft, names: set[str]) -> Edits:
    """The edits that remove these tariff tables' multipliers, locks and rules."""
    tariff, edits = draft["tariff"], Edits()
    for key in ("multipliers", "locked_levels", "monotone", "reference_levels", "previous"):
        kept = {name: rule for name, rule in tariff.get(key, {}).items() if name not in names}
        edits[SETTINGS.tariff[key]] = kept or None
    for key in ("moves", "new"):
        others = [entry for entry in tariff.get(key, []) if entry.get("factor") not in names]
        edits[SETTINGS.tariff[key]] = others or None
    edits[SETTINGS.tariff.locked] = [
        locked for locked in tariff.get("locked", []) if locked not in names
    ] or None
    return edits


def adoption(scenario: Scenario, limit: Limit, attainable: float) -> Edits:
    """The edit that relaxes a limit to the value that it can reach."""
    side = "min" if limit.minimum is not None and attainable < limit.minimum else "max"
    if limit.setting is None:
        return {
            SETTINGS.objective.amount: rounded_setting(
                limit.measure.unit, "absolute", side, attainable
            )
        }
    basis = scenario.limits[limit.setting].basis
    value = limit.as_setting(basis, attainable)
    return {
        SETTINGS.limits[limit.setting][side]: rounded_setting(
            limit.measure.unit, basis, side, value
        )
    }


def adoptions(
    problem: Problem, attainable: Sequence[float | None]
) -> list[tuple[SettingPath, float, Limit]]:
    """For each conflicting setting, the value that all of its limits can reach."""
    loosest: dict[SettingPath, tuple[SettingPath, float, Limit]] = {}
    for limit, value in zip(problem.limits, attainable, strict=False):
        if value is not None:
            ((path, setting),) = adoption(problem.scenario, limit, value).items()
            if path not in loosest or (setting > loosest[path][1]) == (path.key[-1] == "max"):
                loosest[path] = path, setting, limit
    return list(loosest.values())


def map_adoption(draft: Draft, found: FrontierMap, cell: int) -> Edits:
    """The edits that move both limits to one of the map's cells."""
    column, row, _ = found.cells[cell]
    across = frontier_adoption(draft, found.across, found.across_settings[column], binds=False)
    return across | frontier_adoption(draft, found.up, found.up_settings[row], binds=False)


def frontier_adoption(
    draft: Draft, frontier: Frontier, setting: float, binds: bool = True
) -> Edits:
    """The edit that moves a scenario to this setting of a frontier's limit.

    A frontier traces a target as one bound, so it stays a target only where that bound `binds`.
    """
    limit, side, limits = frontier.limit, frontier.side, draft.get("limits", [])
    basis = "absolute" if limit.setting is None else limits[limit.setting].get("basis", "absolute")
    value = rounded_setting(limit.measure.unit, basis, side, setting)
    if limit.setting is not None:
        # The frontier ignores a limit's other bound, so one that conflicts is removed.
        other, sign = ("max", 1) if side == "min" else ("min", -1)
        stated = SETTINGS.limits[limit.setting]
        if is_target(draft, limit.setting):
            if binds:
                return {stated.min: value, stated.max: value}
            return {stated[side]: value, stated[other]: None, stated.tolerance: None}
        crossed = sign * (value - limits[limit.setting].get(other, value)) > 0
        dropped: Edits = {stated[other]: None} if crossed else {}
        return {stated[side]: value, **dropped}
    amount = value_at(draft, SETTINGS.objective.amount)
    if amount is not None and limit.measure.key == "profit":
        return {SETTINGS.objective.amount: value}
    others = [
        stated
        for stated in limits
        if stated["measure"] != limit.measure.key or stated.keys() & {"where", "each", "cover"}
    ]
    edits: Edits = {SETTINGS.limits: [*others, {"measure": limit.measure.key, side: value}]}
    if limit.measure.key == "variance":
        edits[SETTINGS.objective] = {"kind": "volume"}
        if amount is not None:  # The frontier held the loading's amount, and cost as a floor.
            edits[SETTINGS.limits].append({"measure": "profit", "min": amount})
            # A projected or modelled cost is in no column that a floor could name.
            is_plain = not set(draft.get("cost") or {}) - {"target_margin"}
            if is_plain and value_at(draft, SETTINGS.changes.floor) is None:
                edits[SETTINGS.changes.floor] = value_at(draft, SETTINGS.portfolio.cost)
    return edits
