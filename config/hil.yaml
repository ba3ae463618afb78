# The limits by which `covrage hil` judges. Add an array's profile as a second file.
/**:
  ros__parameters:
    hil:
      duration: 10.0            # seconds
      max_power_error_db: 3.0   # median distance between measured and expected power
      max_outage: 0.1           # share of readings over 20 dB below a steered beam
      max_delay: 0.1            # seconds from pose to applied weights, 95th percentile
      max_lost: 0.1             # share of weights that never came into force
      max_lock_time: 5.0        # seconds for the first search, with alignment.enabled
    link:                       # these give the expected power
      eirp_dbm: 30.0
      distance: 3.0             # metres, unless positions are known
      extra_loss_db: 0.0        # cables, radome, and the offset of the receiver's reading
