"""The proofs of the firmware, which docs/spec/proof.md describes."""
