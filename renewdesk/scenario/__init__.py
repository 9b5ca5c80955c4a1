"""Every setting, declared once; checked paths to them; drafts; and settings in words."""
