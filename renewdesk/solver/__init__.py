"""Finds each policy's premium by Lagrangian relaxation, with a proved bound.

Read `solve`, then `auto`.
"""
