"""The stops and addresses that the tables name, and how vehicles and riders get to them."""
