"""What a site can tell: one module a question, each giving a JSON-ready dict."""
