"""The deterministic core: every input goes through it in one sequence, and into one journal."""
