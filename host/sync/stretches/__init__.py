"""Finds how far each lock holds, and what happened between one and the next."""
