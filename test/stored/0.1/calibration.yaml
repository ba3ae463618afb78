format: covrage_calibration
version: 1
rows: 2
cols: 3
dead: [4]
phase_offsets:
- [0.5, -1.0, 2.0]
- [3.0, 0.0, -2.5]
