"""What a proof's truth rests on. It imports no solver. docs/proof-rules.md says why each rule is sound."""
