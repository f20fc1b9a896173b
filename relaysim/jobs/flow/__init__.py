"""`flow`: a study's load flow."""
