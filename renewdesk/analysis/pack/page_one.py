"""Page one of the pack: the decision. Every statement on it comes from the final premiums."""

from dataclasses import replace

from renewdesk.analysis.alternatives.proposals import proposal_sentence
from renewdesk.analysis.costs.indication import indication_sentence
from renewdesk.analysis.exhibits.sections import (
    Charts,
    Content,
    Detail,
    Facts,
    LongTable,
    LongText,
    PackSection,
    Paragraph,
    Part,
    titled,
)
from renewdesk.analysis.impact.ageing import ageing_sentence
from renewdesk.analysis.pack.page_one_wording import (
    gain_text,
    gains_exhibit,
    lapse_text,
    largest_payers,
    payer_text,
    proposal_text,
    range_text,
    sensitivity_text,
)
from renewdesk.analysis.pack.run_record import SETTINGS_SHEET, masthead
from renewdesk.analysis.pack.sections.covers import covers_sentence
from renewdesk.analysis.pack.sources import PackSources
from renewdesk.analysis.relativities.coefficients import tariff_verdict, uncapped_sentence
from renewdesk.analysis.results.amendments import amendment_sentence, missed_sentence
from renewdesk.analysis.results.conduct import conduct_findings
from renewdesk.analysis.results.disclosure import rule_facts, rule_label, sample_sentence
from renewdesk.analysis.results.headline import (
    COST_OF_A_POINT,
    LimitState,
    limit_rows,
    limits_exhibit,
    verdict,
)
from renewdesk.analysis.results.overrides import overrides_sentence
from renewdesk.analysis.results.result import Result
from renewdesk.model.errors import without_keys
from renewdesk.model.pricing.measures import WEIGHTED_CHANGE
from renewdesk.model.wording import policies, shortened

_ROOM_FOR_A_CHART = 4  # Lines of limits, rules and warnings up to which the sheet holds one.
_MAX_PROPOSALS = 3  # Their own sheet has all.


def _sentences(*texts: str) -> list[Paragraph]:
    return [Paragraph(shortened(text, 450)) for text in texts if text]


def _indication(sources: PackSources) -> str:
    costs, proposed = sources.result.problem.costs, sources.prices.figures[WEIGHTED_CHANGE.key]
    return "" if costs is None else indication_sentence(costs.indication, proposed)


def _rules(sources: PackSources) -> Part:
    result, prices = sources.result, sources.prices
    contents: list[Content] = []
    if prices.checks:
        binding = sum(row.state is LimitState.BINDING for row in limit_rows(result, prices))
        complete = limits_exhibit(result, prices).by_priority()
        # The cost per point needs explaining, which the Limits sheet has room for.
        limits = replace(complete.without(COST_OF_A_POINT), note="")
        kept = f"{binding:,} of the {len(prices.checks):,} limits are binding."
        if result.amended is not None:  # Only at an optimum does a limit bind.
            met = sum(check.met for check in prices.checks)
            kept = f"{met:,} of the {len(prices.checks):,} limits are met."
        contents.append(LongTable(limits, "Limits", kept, 0.4))
    facts = [(label, shortened(text, 330)) for label, text in rule_facts(result)]
    return Part("Limits and rules", [*contents, *([Facts(facts)] if facts else [])])


def _attention(result: Result) -> Part:
    broken = [rule_label(check).lower() for check in result.rule_checks if check.policies]
    texts = [f"There are exceptions to these rules: {', '.join(broken)}." if broken else ""]
    texts.append(overrides_sentence(result))
    if (tariff := result.tariff) is not None and result.delivers_tariff:
        texts.append(f"{tariff_verdict(tariff)} {uncapped_sentence(tariff, result.currency)}")
    elif tariff is not None:
        capped = f" It is capped for {policies(tariff.capped)}." if tariff.capped else ""
        texts.append(f"A tariff is also fitted. {tariff_verdict(tariff)}{capped}")
    texts += [
        f"The proposal {proposal_sentence(result, p)}" for p in result.proposals[:_MAX_PROPOSALS]
    ]
    contents: list[Content] = [*_sentences(" ".join(filter(None, texts[:2])), *texts[2:])]
    if result.problem.has_sample_curve:
        contents.insert(
            0, Paragraph("Replace the sample renewal curve before these prices are used.")
        )
    if result.warnings:
        contents.append(LongText([without_keys(text) for text in result.warnings], SETTINGS_SHEET))
    return Part(
        "What needs attention", contents or [Paragraph("There are no exceptions and no warnings.")]
    )


def _amended(result: Result) -> Part:
    missed = missed_sentence(result)
    alerts = [Paragraph(shortened(f"Amended. {missed}", 450), "alert")] if missed else []
    return Part("", [*alerts, *_sentences(amendment_sentence(result))])


def summary_section(sources: PackSources) -> PackSection:
    result, prices, problem = sources.result, sources.prices, sources.result.problem
    decision = (
        proposal_text(result, prices),
        gain_text(result, prices, sources.one_change),
        lapse_text(result, prices, sources.one_change),
    )
    payers = payer_text(result, prices), largest_payers(result, prices, sources.progress)
    parts_of_it = ageing_sentence(problem, prices), covers_sentence(sources)
    risks = (
        range_text(result),
        sensitivity_text(result, prices),
        " ".join(sources.stress.turning_points),
    )
    closing = verdict(result, for_summary=True)
    parts = [
        masthead(sources.title, problem.table, problem.scenario.report),
        Part("", [Paragraph(text, "alert") for text in [sample_sentence(problem)] if text]),
        _amended(result),
        Part("", [Paragraph(shortened(text, 400), "strong") for text in decision]),
        Part("", _sentences(*parts_of_it, _indication(sources))),
        titled(gains_exhibit(result, prices, sources.one_change)),
        Part("Who pays", _sentences(*payers, " ".join(conduct_findings(problem, prices)))),
        Part("What could go wrong", _sentences(*risks)),
        _rules(sources),
        _attention(result),
        Part("", [Paragraph(closing if result.amended else f"Proof: {closing}", "note")]),
    ]
    lines = len(prices.checks) + len(result.proposals) + len(rule_facts(result))
    lines += sum(len(text) // 100 + 1 for text in result.warnings)
    lines += sum(len(text) // 100 + 1 for text in parts_of_it if text)
    lines += 0 if result.amended is None else 3
    if lines <= _ROOM_FOR_A_CHART:
        parts.append(Part("", [Detail(Charts([sources.dislocation]))]))
    return PackSection("Summary", parts, one_page=True)
