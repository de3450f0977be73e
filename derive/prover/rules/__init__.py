"""The rules that a proof rests on. docs/trusted-core.md explains each."""
