"""Report: the pack's texts, its preview, and the exports. Read `step` first."""
