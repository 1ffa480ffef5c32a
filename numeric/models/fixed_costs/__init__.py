"""What `batch` and `interval` share: keys, results, and the search over sizes."""
