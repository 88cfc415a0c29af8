"""A step with every kind of setting, whose pixels can be predicted.

The result is the mean of the inputs plus ``lift``, and white wherever the brush went.
"""
