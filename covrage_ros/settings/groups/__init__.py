"""The definitions of the parameters, by area."""
