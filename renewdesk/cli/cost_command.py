"""`renewdesk cost`: the claims model and the indication, with no pricing."""

from argparse import Namespace
from dataclasses import replace

from renewdesk.analysis.costs.checks import lift_exhibit
from renewdesk.analysis.costs.indication import indication_exhibit, indication_sentence
from renewdesk.analysis.costs.model_wording import (
    experience_sentence,
    model_form,
    model_title,
    verdict_of,
)
from renewdesk.analysis.costs.relativities import coefficients_exhibit
from renewdesk.api.run.costing import costing
from renewdesk.cli.answer import Answer
from renewdesk.cli.opening import subject_of
from renewdesk.scenario.parsing import parse_scenario


def cost_command(arguments: Namespace) -> Answer:
    subject = subject_of(arguments, arguments.scenario)
    found = costing(subject.table, parse_scenario(subject.draft), subject.models)
    totals, summary = found.costs.indication, found.summary()
    summary["warnings"][:0] = subject.notes
    answer = Answer(summary, [indication_sentence(totals), indication_exhibit(totals)])
    for name, own in found.costs.covers.items() if found.scenario.covers[1:] else ():
        lines = indication_exhibit(own.indication)
        answer.shown.append(replace(lines, title=f"{lines.title} for {name}"))
    for cover, model in found.costs.models.items():
        title = f"{model_title(cover or None)}: {model_form(model)}."
        answer.shown += [f"{title} {experience_sentence(model)}", coefficients_exhibit(model)]
        answer.shown.append(verdict_of(model)[0])
        answer.shown += [lift_exhibit(model.validation)] if model.validation else []
    return answer
