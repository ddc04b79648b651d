"""What a run is asked to do: the settings, and the catalogue of figures with their data."""
