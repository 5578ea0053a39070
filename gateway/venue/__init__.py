"""Where accepted orders go: one interface, over the embedded book or an upstream venue."""
