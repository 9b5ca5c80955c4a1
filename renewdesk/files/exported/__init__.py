"""Reads back a workbook that RenewDesk exported, which may have been edited in Excel."""
