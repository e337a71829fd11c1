"""The routes by which the `lower` pass reaches each basis."""
