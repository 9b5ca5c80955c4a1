"""A scenario's assumptions, a sentence for each."""

from renewdesk.model.wording import first_few, policies
from renewdesk.problem.problem import Problem
from renewdesk.scenario.conditions import describe
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.renewal import MODEL_KEYS
from renewdesk.scenario.words import sentence

_MOST_SEGMENTS = 5


def _renewal(problem: Problem) -> str:
    if len(problem.curves) > 1:
        parts = [
            f"{use.name} ({use.model}, {len(use.rows):,} rows)"
            for use in problem.curves
            if use.rows is not None
        ]
        return first_few(parts, _MOST_SEGMENTS)
    renewal = problem.scenario.renewal
    if problem.curves[0].segment is not None:
        return f"{problem.curves[0].model}, as given for {problem.curves[0].name}"
    unused = {key for keys in MODEL_KEYS.values() for key in keys}
    unused -= set(MODEL_KEYS[problem.curves[0].model])
    return sentence(SETTINGS.renewal, renewal.model_copy(update=dict.fromkeys(unused)))


def _changes(problem: Problem) -> str:
    changes, path = problem.scenario.changes, SETTINGS.changes
    segments = [
        f"for {describe(segment.where)}, {sentence(path.segments[at], segment) or 'the same'}"
        for at, segment in enumerate(changes.segments)
    ]
    return first_few([sentence(path, changes), *segments], _MOST_SEGMENTS + 1)


def assumptions(problem: Problem) -> list[tuple[str, str]]:
    scenario, table = problem.scenario, problem.table
    source = ", ".join(filter(None, (table.file_name, table.sheet and f"sheet {table.sheet}")))
    size = policies(round(problem.portfolio.total(1.0))) + (f" from {source}" if source else "")
    roles = sentence(SETTINGS.portfolio, scenario.portfolio)
    lines = [
        (SETTINGS.portfolio, f"{size}; {roles}" if roles else size),
        (SETTINGS.objective, sentence(SETTINGS.objective, scenario.objective)),
        (SETTINGS.renewal, _renewal(problem)),
        (SETTINGS.changes, _changes(problem)),
    ]
    optional = (SETTINGS.tariff, scenario.tariff), (SETTINGS.test_group, scenario.test_group)
    lines += [(path, sentence(path, section)) for path, section in optional if section is not None]
    return [
        *((path.declared.label, text[:1].upper() + text[1:]) for path, text in lines),
        ("Independence", "Customers renew independently, and competitors do not react"),
    ]
