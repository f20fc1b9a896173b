"""A record played through one relay, and the reasons to doubt what the relay did."""
