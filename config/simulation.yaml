# For simulation.launch.py. `covrage parameters` lists all parameters.
/**:
  ros__parameters:
    algorithm: covrage          # or optimal, robust
    predictor: linear           # or damped
    horizon: 0.2                # seconds of motion that one beam covers
    update_period: 0.1          # seconds between beams
    actuation_delay: 0.0        # how late a beam comes into force; match it to sim.delay
    access_point:
      direction: [1.0, 0.0, 1.0]  # ahead, 45 degrees up
    source:
      motion: head              # or sweep, still
      seed: 0
      sweep_deg_s: 120.0
      rate: 120.0
    sim:
      delay: 0.0                # seconds from receiving weights to applying them
      noise_db: 0.1
