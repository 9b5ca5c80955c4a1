"""Compare: scenarios, proposals and edited workbooks side by side. Read `step` first."""
