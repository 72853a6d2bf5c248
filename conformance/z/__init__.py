"""The Z on the pages of the specification: read, type-checked, evaluated, translated, typeset."""
