"""The four methods of Bai, Hashorva, Ratovomirija and Tamraz. Read `qp` first."""
