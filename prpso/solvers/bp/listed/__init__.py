"""Listing the routes of low reduced cost, and putting plans together from them."""
