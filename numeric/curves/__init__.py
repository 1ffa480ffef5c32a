"""Back ends: the ways to hold slopes and laws, and the protocol that they share."""
