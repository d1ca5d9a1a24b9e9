"""The `drt` command: arguments in, one library call, text out.

Commands import the library inside their bodies, so that `drt --help` answers at once.
"""
