"""The Z of the pages as formulas for z3: of worlds of any size, or of one small size."""
