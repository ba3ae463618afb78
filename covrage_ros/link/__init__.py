"""Link budget, data rates, and a model of an imperfect array."""
