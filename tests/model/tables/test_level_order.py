import pytest

from renewdesk.model.tables.level_order import in_order, sorted_levels


@pytest.mark.parametrize(
    "levels",
    [
        "<25|25-34|35-49|50+",
        "≤ 24|25 – 34|≥ 35|(blank)",
        "under 25|25 to 64|65 and over|unknown",
        "bis 24|25 bis 59|ab 60|keine Angabe",
        "24 and under|25-64|over 64",
        "<5|5|6-10|>10",
        "(-inf,25]|(25,35]|(35,100]|(100,Inf]",
        "[0.5, 2.5)|[2.5, 10)|[10, 1e+03)",
        "(0,5;1,5]|(1,5;10]|(10;20]",
        "-10 - -5|-5 - 0|0 - 5",
        "up to 999|1,000-1,999|2,000-9,999|10,000+",
        "0-4.999 km|5.000-11.999 km|12.000+ km",
        "0,5-1,25|1,25-1,5|1,5-10",
        "< 500|500-5k|5k-20k|20k-1m|> 1m",
        "€0 - €900|€900 - €1200|€1200+",
        "25-50 kW|75 kW|100 kW|125-300 kW",
        "-5|0.25|0.5|2|10",
        "1.1|1.2|1.10",
        "A1|A10|B2",
        "R2|R10|Total-Loss",
    ],
)
def test_levels_run_in_their_numeric_order(levels):
    wanted = levels.split("|")
    assert sorted_levels(wanted[::-1]) == sorted_levels(sorted(wanted)) == wanted


def test_an_unknown_level_among_bands_has_no_place_in_their_order():
    assert in_order(["<25", "25+", "unknown", "(blank)"]) == [True, True, False, False]
    assert in_order(["Basic", "Full", "(blank)"]) == [True, True, False]
