"""What every environment shares: its record, episodes, the three forms, and rendering."""
