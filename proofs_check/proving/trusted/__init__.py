"""All that a proof's truth rests on. It imports no solver, and docs/proof-rules.md says why each rule is sound."""
