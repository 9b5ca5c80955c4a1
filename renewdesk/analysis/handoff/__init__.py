"""What IT needs to charge the approved premiums. Read `rating` first, then `contents`."""
