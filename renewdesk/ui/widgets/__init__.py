"""Labels, buttons, tables and dialogs that know nothing of the open project."""
