"""Renewal curves from past offers (`renewal.fit`), and expected cost from claims (`cost.fit`)."""
