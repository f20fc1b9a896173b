"""`faults`: a study's fault levels."""
