"""One module for each case, with `measure(bench)`, which yields its rows of the table."""
