"""The checks, one small file each, reading like its rule."""
