"""The renewal model: its fit, credibility, diagnostics and curves. Read `fit` first."""
