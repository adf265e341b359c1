"""From flash scores to symbols."""
