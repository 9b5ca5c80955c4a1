"""Building blocks that know nothing of any one panel or view."""
