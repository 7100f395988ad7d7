"""Checking the receiver: its bench, its test plan and its formal properties."""
