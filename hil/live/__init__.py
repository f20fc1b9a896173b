"""A relay, a test set or a network that runs in real time. The protocols above it carry its signals."""
