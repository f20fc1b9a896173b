"""`convert`: a record in another format."""
