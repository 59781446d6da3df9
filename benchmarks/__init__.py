"""`make bench`: each case beside its baseline. docs/speed.md has the method and the figures."""
