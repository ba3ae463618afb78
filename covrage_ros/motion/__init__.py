"""Poses: their axes, their history, their prediction, and synthetic motion."""
