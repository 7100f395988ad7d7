"""Finds the position from a track's detections. `lock` leads the search, and `odds` judges it."""
