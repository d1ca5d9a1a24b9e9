"""The public `Dispatcher`, which reads what users send it and reports on its day."""
