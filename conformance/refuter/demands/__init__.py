"""Demands on the choices and the order of a sweep, and the solving of them."""
