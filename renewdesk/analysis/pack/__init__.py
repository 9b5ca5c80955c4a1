"""The committee pack. Read `contents` first; `page_one_wording` has page one's sentences."""
