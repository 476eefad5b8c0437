"""Real client libraries, tools and frameworks against the server. See README.md."""
