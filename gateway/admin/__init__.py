"""The admin port: the API, the metrics, the console and the alert webhook."""
