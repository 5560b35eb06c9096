"""The typed line of a bill, and the arithmetic that makes one. Every bill runs this code."""
