"""The tables and pictures of `volley report`, which the Python package has too."""
