"""From a conjecture's text or function to a claim."""
