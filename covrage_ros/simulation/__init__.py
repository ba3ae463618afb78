"""The simulator's truth. Nothing below the planner imports it."""
