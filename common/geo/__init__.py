"""Places are (lon, lat) in WGS-84, and distances are metres."""
