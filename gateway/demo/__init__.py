"""What `gateway demo` plays against a gateway. Nothing in production imports it."""
