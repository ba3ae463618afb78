"""The array, the path it must cover, and the algorithms that shape its beam."""
