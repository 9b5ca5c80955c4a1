"""The Tariff tab: its editor, its capping and limits, and what it is missing."""
