"""Logging in to the brokers with OAUTHBEARER tokens, from an OIDC provider or from Amazon MSK."""
