"""Finds each policy's premium, and a proved bound on the best possible."""
