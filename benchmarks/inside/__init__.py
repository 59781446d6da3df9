"""What runs inside an installation that is being measured, with its settings and its database."""
