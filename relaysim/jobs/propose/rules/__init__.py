"""Applies the formulas to each relay, with the loads and faults that it sees."""
