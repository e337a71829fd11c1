"""From term lists to circuits."""
