"""Proves that no bargains give what a circle of partners holds after a sweep of Trade.

It reaches circles that are too large for pieces: any whose order is logged (`ties`), and those of
up to about 16 meetings (`orders`). `bargain` allows for rounding, and `proof` tries each circle.
"""
