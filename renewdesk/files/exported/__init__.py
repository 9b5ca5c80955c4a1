"""Reads back a workbook that RenewDesk exported, after Excel has had it."""
