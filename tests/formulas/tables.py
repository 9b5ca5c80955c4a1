"""Small tables, and their calculated columns as plain lists."""

from dataclasses import replace

import numpy as np
import pandas as pd

from renewdesk.data.prepare import named_table
from renewdesk.files.frames import table_from_frame
from renewdesk.scenario.parsing import parse_scenario


def table_of(columns, **related):
    table = table_from_frame(pd.DataFrame(columns))
    return replace(table, related={name: table_of(its) for name, its in related.items()})


def scenario_of(formulas, **sections):
    return parse_scenario({"portfolio": {"premium": "premium"}, "calculated": formulas} | sections)


def cells(column):
    """Numbers, True and False, text, errors as their text, and None for a blank."""
    words = {"TRUE": True, "FALSE": False, "": None}
    return [
        words.get(text, text if np.isnan(number) else number)
        for text, number in zip(column.texts(), column.numbers.tolist(), strict=True)
    ]


def calculated(table, formula):
    """The table with the formula's column, which is called Result."""
    return named_table(table, scenario_of({"Result": formula}))


def results(table, formula):
    return cells(calculated(table, formula).column("Result"))
