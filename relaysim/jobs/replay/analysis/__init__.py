"""What a record says of the event itself: its place, its clearing, and what the real relay did."""
