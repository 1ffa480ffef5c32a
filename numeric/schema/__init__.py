"""What goes in and what comes out: checked keys, instances and results."""
