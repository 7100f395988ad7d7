"""Checking the generator: its bench, its test plan and its formal properties."""
