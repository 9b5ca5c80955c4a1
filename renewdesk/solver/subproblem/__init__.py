"""The Lagrangian subproblem: each policy's best premium at given shadow prices.

Read `best_response` first.
"""
