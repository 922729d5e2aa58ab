"""The Orbitour workbench."""
