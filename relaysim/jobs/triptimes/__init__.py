"""Ready-made operate-time tests of a relay's elements, after the manner of IEC 60255."""
