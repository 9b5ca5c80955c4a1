"""The dialog that adds or edits a calculated column. Read `dialog` first."""
