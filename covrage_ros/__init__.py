"""Predictive millimetre-wave beamforming: poses in, phased-array weights out."""

from pkgutil import extend_path

# In a checkout, this folder would otherwise hide the generated covrage_ros.msg.
__path__ = extend_path(__path__, __name__)
__version__ = "0.2.0"
