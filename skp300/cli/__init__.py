"""The skp300 command."""
