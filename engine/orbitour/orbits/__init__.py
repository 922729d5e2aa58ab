"""Orbital mechanics on plain numbers and arrays."""
