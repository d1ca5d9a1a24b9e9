"""Reading the zones, hours and booking rules of a service, and holding requests to them."""
