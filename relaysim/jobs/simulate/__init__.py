"""`simulate`: one case on a network, with the relays working its breakers."""
