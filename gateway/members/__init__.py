"""Members: their FIX and OUCH messages, to and from the model."""
