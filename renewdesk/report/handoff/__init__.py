"""Plain files for IT: the hand-off's folder, and Policies as CSV. Read `folder` first."""
