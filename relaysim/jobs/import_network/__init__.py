"""`import`: a study from another program's network."""
