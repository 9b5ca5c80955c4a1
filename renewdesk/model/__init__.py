"""Plain frozen data: tables, curves, measures, allowed premiums, limits and prices."""
