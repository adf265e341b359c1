"""Ready-made detector pipelines."""
