"""What the build needs: it is not installed."""
