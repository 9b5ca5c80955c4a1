"""Who pays: the changes by segment, by size and by tenure. Read `view` first."""
