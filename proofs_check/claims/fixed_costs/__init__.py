"""What the claims about `batch` and `interval` share."""
