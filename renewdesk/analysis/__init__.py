"""The figures, charts and sentences that the window, the workbook and the PDF share.

Read `results.result`, then `exhibits.exhibit`.
"""
