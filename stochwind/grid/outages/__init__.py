"""Outages: contingency analysis at every step, and planned outages."""
