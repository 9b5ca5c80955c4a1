"""A tariff's form, and the rules for its coefficients. Read `forms` first."""
