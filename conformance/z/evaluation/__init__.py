"""Evaluates checked Z on concrete values, and solves a schema for those that are not given."""
