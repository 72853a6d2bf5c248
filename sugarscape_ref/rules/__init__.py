"""A module per rule. Each rule is a pure function from a state to the next."""
