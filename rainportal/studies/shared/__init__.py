"""What several kinds of run share."""
