"""Judging a user's design: reading it, its structure, the proof, and the verdict."""
