"""The mathematical program, its outcome, verification, and HiGHS. Read `program` first."""
