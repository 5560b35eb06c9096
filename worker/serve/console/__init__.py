"""The console: pages made on the server, in Japanese and English."""
