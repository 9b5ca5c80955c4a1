"""Paints a chart on a page. Read `charts` first."""
