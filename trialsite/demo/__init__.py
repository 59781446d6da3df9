"""Synthetic trials, made through the real services. No real person is behind any of it."""
