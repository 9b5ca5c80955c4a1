"""Policies, curves, measures and allowed premiums as arrays. Read `portfolio`, then `measures`."""
