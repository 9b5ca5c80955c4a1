"""Draws the `Chart`s of `analysis`. Read `chart_view` first."""
