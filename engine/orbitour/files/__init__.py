"""Scenario files and plan files."""
