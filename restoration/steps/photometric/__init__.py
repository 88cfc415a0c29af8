"""Photometric stereo: shape, colour and clean frames from photographs under a moving light."""
