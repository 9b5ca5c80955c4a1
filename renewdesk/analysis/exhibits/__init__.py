"""Tables, charts and sections, independent of where they are drawn. Read `exhibit` first."""
