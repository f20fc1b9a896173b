"""What the shape of the phase currents shows: CT saturation, and when each pole opened."""
