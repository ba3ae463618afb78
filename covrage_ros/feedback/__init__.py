"""What is learned from the array's power readings."""
