"""All that exists only to rebuild the paper. The library imports none of it."""
