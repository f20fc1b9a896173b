"""The arithmetic of setting relays. Each function knows how to write itself on a calculation sheet."""
