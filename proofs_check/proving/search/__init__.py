"""The search for proofs. Nothing here is trusted: a mistake can only lose a proof."""
