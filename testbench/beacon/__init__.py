"""Checking the beacon: its bench, its test plan and its formal properties."""
