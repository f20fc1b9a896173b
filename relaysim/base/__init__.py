"""What every layer shares: errors, files, units and words, and the reader of tables."""
