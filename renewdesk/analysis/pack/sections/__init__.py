"""The sections after page one, by subject. `contents` puts them in order."""
