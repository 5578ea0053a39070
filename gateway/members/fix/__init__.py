"""Members on FIX."""
