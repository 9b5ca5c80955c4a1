"""A scenario's assumptions, each with its source."""

from collections.abc import Iterator

from renewdesk.analysis.costs.model_wording import model_form
from renewdesk.analysis.exhibits.exhibit import Alert, Exhibit
from renewdesk.analysis.results.disclosure import rule_facts
from renewdesk.analysis.results.result import Result
from renewdesk.model.wording import first_few, policies, rows_of, shortened
from renewdesk.problem.problem import Problem
from renewdesk.scenario.covers import tariffs_of
from renewdesk.scenario.paths import SETTINGS, columns_named
from renewdesk.scenario.sections.cost import ClaimsSettings
from renewdesk.scenario.sections.renewal import MODEL_KEYS
from renewdesk.scenario.words import limit_line, sentence

_MAX_SEGMENTS = 4
_CHOSEN = "Chosen by the preparer"
_TARIFF_SOURCES = {
    "inferred": "Today's is inferred from the premiums",
    "given": "Today's was loaded or typed in",
}


def _renewal(problem: Problem) -> str:
    if len(problem.curves) > 1:
        parts = [
            f"{use.name} ({use.model}, {len(use.rows):,} rows)"
            for use in problem.curves
            if use.rows is not None
        ]
        return first_few(parts, _MAX_SEGMENTS)
    renewal = problem.scenario.renewal
    if problem.curves[0].segment is not None:
        return f"{problem.curves[0].model}, as given for {problem.curves[0].name}"
    unused = {key for keys in MODEL_KEYS.values() for key in keys}
    unused -= set(MODEL_KEYS[problem.curves[0].model])
    return sentence(SETTINGS.renewal, renewal.model_copy(update=dict.fromkeys(unused)))


def _curve_source(result: Result) -> str:
    problem, renewal = result.problem, result.problem.scenario.renewal
    sections, stated = (renewal, *renewal.segments), problem.scenario.report.curve_source
    if problem.has_sample_curve:
        return Alert("A sample, neither edited nor confirmed")
    if result.fit is not None and renewal.estimate is not None:
        source = f"Estimated from {result.fit.observations:,} past offers"
    elif any(map(columns_named, sections)):
        source = "Columns of the portfolio"
    else:
        confirmed = any(section.confirmed for section in sections)
        source = "Confirmed by the preparer" if confirmed else "Typed in by the preparer"
    return f"{source}: {shortened(stated, 200)}" if stated else source


def _label(problem: Problem, label: str, at: int | None) -> str:
    """With its cover, if there are several."""
    covers = problem.scenario.covers
    return label if at is None or not covers[1:] else f"{label}: {shortened(covers[at].name, 30)}"


def _costs(problem: Problem, source: str) -> Iterator[tuple[str, str, str]]:
    scenario, settings = problem.scenario, problem.scenario.cost
    sources: list[tuple[int | None, str, str | None, ClaimsSettings | None]] = [
        (None, "", scenario.portfolio.cost, settings.estimate),
        *((at, own.name, own.cost, own.estimate) for at, own in enumerate(scenario.covers)),
    ]
    for at, name, column, estimate in sources if problem.costs else ():
        label, model = _label(problem, "Expected cost", at), problem.claims_models.get(name)
        if model is not None and estimate is not None:
            rest = estimate.model_copy(update={"factors": [], "shrink": False, "power": None})
            text = f"{model_form(model)}; {sentence(SETTINGS.cost.estimate, rest)}"
            kept = ", and kept since" if estimate.sha256 else ""
            yield label, text, f"Estimated from {rows_of(model.rows)} of {model.source}{kept}"
        elif column is not None:
            yield label, f"column '{column}', taken as given", source
    projection = sentence(SETTINGS.cost, settings.model_copy(update={"estimate": None}))
    if projection and problem.costs is not None:
        yield "Projection", projection, _CHOSEN


def _tariffs(result: Result) -> Iterator[tuple[str, str, str]]:
    scenario, coefficients = (
        result.problem.scenario,
        result.tariff.coefficients if result.tariff else (),
    )
    for at, settings in tariffs_of(scenario) if coefficients else ():
        cover = None if at is None else scenario.covers[at].name
        today = _TARIFF_SOURCES.get(settings.start, "")
        if all(c.current == 1 for c in coefficients if c.level is not None and c.cover == cover):
            today = "Today's is not given" if settings.formula is None else today
        yield _label(result.problem, "Tariff", at), sentence(SETTINGS.tariff, settings), today
        if previous := [f"{name} from '{column}'" for name, column in settings.previous.items()]:
            text = f"today's step from the previous levels: {', '.join(previous)}"
            yield _label(result.problem, "Ageing", at), text, "Columns of the portfolio"


def assumptions_exhibit(result: Result) -> Exhibit:
    problem, scenario, table = result.problem, result.problem.scenario, result.problem.table
    source = ", ".join(
        filter(None, (table.file_name, f"sheet {table.sheet}" if table.sheet else ""))
    )
    source, roles = source or "A table in memory", scenario.portfolio
    size = policies(round(problem.portfolio.total(1.0)))
    lines = [
        ("Portfolio", "; ".join(filter(None, (size, sentence(SETTINGS.portfolio, roles)))), source),
        *_costs(problem, source),
        ("Renewal", _renewal(problem), _curve_source(result)),
        ("Objective", sentence(SETTINGS.objective, scenario.objective), _CHOSEN),
        (
            "Limits",
            first_few([": ".join(limit_line(limit)) for limit in scenario.limits], 4) or "none",
            _CHOSEN,
        ),
        *(
            (label, text.removesuffix("."), _CHOSEN)
            for label, text in rule_facts(result, "Changes")
        ),
        *_tariffs(result),
    ]
    rows = tuple(
        (label, shortened(text[:1].upper() + text[1:], 330), by) for label, text, by in lines
    )
    return Exhibit(
        "Assumptions, and where they come from", ("Assumption", "What it is", "Source"), rows
    )
