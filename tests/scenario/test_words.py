import tomllib

from renewdesk.bundled import bundled
from renewdesk.model.errors import without_keys
from renewdesk.scenario.parsing import parse_scenario
from renewdesk.scenario.paths import SETTINGS
from renewdesk.scenario.words import in_words, named, sentence


def motor(**sections):
    draft = tomllib.loads(bundled("examples", "motor.toml").read_text(encoding="utf-8"))
    return parse_scenario(draft | sections)


def test_settings_are_named_as_in_the_window():
    segment = {"where": {"Channel": "Agent"}, "max": 0.05, "round_to": 0.01}
    growth = {"measure": "volume", "basis": "growth", "min": 0.02, "each": "Cover", "stress": 1.5}
    words = in_words(
        motor(
            changes={"max_amount": 1200, "segments": [segment]},
            limits=[{"measure": "retention", "min": 0.88}, growth],
            bands={"Age": {"column": "Driver age", "edges": [30, 60]}},
            tariff={
                "interactions": [["Region", "Cover"]],
                "moves": [{"factor": "Base", "max": 0.1}],
            },
        )
    )
    assert words["Retention"] == "at least 88%"
    assert words["Expected volume, each Cover"] == "at least 2% growth, even at 1.5×"
    assert words["Changes: Largest increase in money"] == "1,200"
    assert words["Changes (Channel: Agent): Largest increase"] == "+5%"
    assert words["Changes (Channel: Agent): Round to"] == "0.01"
    assert "Changes (Channel: Agent): On conflict" not in words
    assert words["Renewal: At no change"] == "Renewal probability"
    assert words["Bands: Age"] == "Column Driver age, Edges 30, 60"
    assert words["Tariff: Interactions"] == "Region × Cover"
    assert words["Tariff: Bounds on moves"] == "Factor Base, Move up to +10%"


def test_a_section_reads_as_a_sentence():
    changes = {"min": 0, "max_amount": 200, "ceiling": "New", "values": [0, 0.05], "round_to": 0}
    assert sentence(SETTINGS.changes, motor(changes=changes).changes) == (
        "from 0%; up to 200 in money; never above column 'New'; one of 0%, +5%; not rounded"
    )


def test_the_key_in_a_message_is_an_aside_for_scenario_files():
    message = f"Set {named(SETTINGS.tariff.max_move)}."
    assert "max_move" in message
    assert without_keys(message) == "Set 'Largest move'."
