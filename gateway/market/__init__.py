"""What the gateway knows of the market: quotes, hours and the clock."""
