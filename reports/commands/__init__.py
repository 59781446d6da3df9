"""Commands that work on files alone, and so start without Django."""
