"""The venue inside the gateway: a price-time book with pegs, crosses and the reopening auction."""
