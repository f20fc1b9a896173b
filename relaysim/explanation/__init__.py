"""Why each element did what it did, in a sentence with numbers, from the relay's own operands and comparators."""
