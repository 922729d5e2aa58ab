"""Runs in the background, and the limits that a server puts on them. Nothing here touches a page."""
