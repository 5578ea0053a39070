"""The routes, by subject. gateway.admin.route says what a handler is."""
