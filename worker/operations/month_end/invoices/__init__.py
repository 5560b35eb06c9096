"""Qualified invoices (適格請求書): their issuer, addressees, figures and tax, and making a month of them."""
