"""Many faults or settings on one network: the sweep file, the compiled run, and the folder of results."""
