"""Fields that are bound to settings, and the forms that hold them. Read `form` first."""
