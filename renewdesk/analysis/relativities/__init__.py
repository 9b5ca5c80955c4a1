"""A tariff's relativities and suggestions as exhibits. Read `coefficients` first."""
