"""What surrounds the steps: menus, header, rail and Issues drawer. Read `workspace` first."""
