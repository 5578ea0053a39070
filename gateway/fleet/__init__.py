"""Several gateways under one set of switches, on NATS JetStream. Nothing here is imported without [fleet]."""
