"""What tests in several files share."""
