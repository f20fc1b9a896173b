"""The audit of a study's settings, on steady fault currents."""
