"""Panels, access points, the room and the routes between them."""
