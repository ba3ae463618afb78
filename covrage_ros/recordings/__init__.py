"""Readers and writers, one format a file. Start at `formats.open_recording`."""
