"""A release in words, in English or Polish. Every sentence comes from a catalogue."""
