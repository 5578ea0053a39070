"""What the scenarios are made of: servers, the load generator, and results."""
