"""Thousands of small problems of one shape at once, where a call each would cost more than all."""
