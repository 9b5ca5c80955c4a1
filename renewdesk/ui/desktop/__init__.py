"""What the window needs from the desktop: threads, colours, the locale, clipboard and dialogs."""
