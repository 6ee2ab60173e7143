"""Readers for the formats of the catalogue's files, which reach them verified by checksum."""
