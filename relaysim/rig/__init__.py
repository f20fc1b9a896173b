"""How a relay gets its samples: from a case on a network, from a record, or from an injected shot."""
