"""The commands of month end (月次決算)."""
