"""Proving that nothing was lost or altered, and keeping it so: verify, rescore, backup and restore."""
