"""A checked proof, written out for people. Nothing here decides whether it holds."""
