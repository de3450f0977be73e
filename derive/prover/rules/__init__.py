"""The rules that a proof rests on. docs/proofs.md explains each."""
