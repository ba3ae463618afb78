"""The figures and numbers of Struye, Lemic and Famaey (2021), from this implementation."""
